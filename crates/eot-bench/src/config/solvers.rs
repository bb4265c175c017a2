//! The `[solvers]` table: users' own programs.

use std::path::Path;

use anyhow::Result;
use eot_core::Method;
use serde_json::{Value as Json, json};

use super::{
    data, range,
    section::{Section, Value},
};
use crate::{
    store::tables,
    sweep::{Input, Measure, Program, Spec},
};

const LONGEST_NAME: usize = 40;
const MOST_PARAMETERS: usize = 50;
/// Names that plots, summaries or `run_in_sweep` use, beside the tables' columns and the data's keys.
const TAKEN: &[&str] = &[
    "a",
    "b",
    "time",
    "data",
    "data_name",
    "done",
    "converged",
    "cut_short",
    "runs",
    "program",
    "scoring",
    "iteration_limit",
    "tolerance",
    "time_limit",
    "ground_costs",
    "agents_are",
];

pub struct Outside {
    pub name: String,
    /// Without parameters.
    pub program: Program,
    pub parameters: Vec<(String, Vec<Json>)>,
}

pub fn read(section: Section<'_>) -> Result<Vec<Outside>> {
    let mut names: Vec<_> = Method::ALL.iter().map(|method| method.name().to_owned()).collect();
    names.extend(range::KEYS.iter().map(|&key| key.into()));
    let mut solvers = Vec::new();
    for value in section.values() {
        let name = value.key;
        if names.contains(&name.to_ascii_lowercase()) {
            return Err(value.error("is taken; give your solver another name"));
        }
        if !(1..=LONGEST_NAME).contains(&name.chars().count()) || name.contains(char::is_control) {
            return Err(value.error(format_args!(
                "must be a name of 1 to {LONGEST_NAME} characters on one line"
            )));
        }
        names.push(name.to_ascii_lowercase());
        let own = value.section("[solvers.NAME]")?;
        own.allow_only(&["command", "parameters", "files", "timeout"])?;
        let parameters = own
            .optional("parameters", |value| read_parameters(value.section("{ name = value }")?))?;
        solvers.push(Outside {
            name: name.into(),
            program: read_program(own)?,
            parameters: parameters.unwrap_or_default(),
        });
    }
    Ok(solvers)
}

fn read_program(section: Section<'_>) -> Result<Program> {
    const EXAMPLE: &str = "a list of words, as in command = [\"python3\", \"mine.py\"]";
    let value = section
        .get("command")
        .ok_or_else(|| section.error(format_args!("`command` is needed: {EXAMPLE}")))?;
    let command = value.list(Value::string)?;
    if command[0].is_empty() || (!value.is_list() && command[0].contains(' ')) {
        return Err(value.must_be(EXAMPLE));
    }
    let folder = section.source.located(".")?;
    let mut named: Vec<_> =
        command.iter().filter(|word| Path::new(&folder).join(word).is_file()).collect();
    // An interpreter may differ from node to node.
    if named.len() > 1 && *named[0] == command[0] && Path::new(named[0]).is_absolute() {
        named.remove(0);
    }
    let hashed = |value: Value<'_>, path: String| {
        let input = Input::hashed(section.source.located(&path)?);
        Ok(Input { path, ..input.map_err(|error| value.error(format_args!("names {error:#}")))? })
    };
    let mut files =
        named.into_iter().map(|word| hashed(value, word.clone())).collect::<Result<Vec<_>>>()?;
    let further =
        section.optional("files", |value| value.list(|item| hashed(item, item.string()?)))?;
    files.extend(further.into_iter().flatten());
    files.sort();
    files.dedup();
    if files.is_empty() {
        let note = value.error(format_args!(
            "names no file in {folder}, so no edit will rerun it; check its spelling, or list its sources in `files`"
        ));
        eprintln!("note: {note}");
    }
    let timeout = section.optional("timeout", Value::seconds)?;
    Ok(Program { command, files, parameters: Default::default(), folder, timeout })
}

fn read_parameters(section: Section<'_>) -> Result<Vec<(String, Vec<Json>)>> {
    section.either("theta", "θ")?;
    if section.keys().count() > MOST_PARAMETERS {
        return Err(
            section.error(format_args!("a solver has at most {MOST_PARAMETERS} parameters"))
        );
    }
    let parameter = |value: Value<'_>| {
        let name = if value.key == "θ" { "theta" } else { value.key };
        if Spec::SHARED_PARAMETERS.contains(&name) {
            return Ok((name.into(), range::each(value, |item| Ok(json!(item.number()?)))?));
        }
        let is_word = name.starts_with(|c: char| c.is_ascii_alphabetic())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        if !is_word || name.len() > LONGEST_NAME {
            return Err(value.error(format_args!(
                "must be a name of at most {LONGEST_NAME} letters, digits and underscores"
            )));
        }
        // Some readers of tables ignore case.
        let lower = name.to_ascii_lowercase();
        let is_ours =
            TAKEN.contains(&&*lower) || Measure::ALL.iter().any(|own| own.name() == lower);
        if is_ours || tables::has_column(&lower) || data::has_key(&lower) {
            return Err(value.error("is the name of one of the sweep's own settings or columns; call the parameter something else"));
        }
        Ok((name.into(), range::each(value, to_json)?))
    };
    section.values().map(parameter).collect()
}

fn to_json(value: Value<'_>) -> Result<Json> {
    if value.is_list() {
        return Ok(if value.is_empty_list() { Vec::new() } else { value.list(to_json)? }.into());
    }
    let whole = value.as_integer().map(Json::from).or_else(|| whole_in_range(value));
    let others = [
        value.number().map(Json::from),
        value.boolean().map(Json::from),
        value.string().map(Json::from),
    ];
    whole
        .or(others.into_iter().find_map(Result::ok))
        .ok_or_else(|| value.must_be("a finite number, true, false, a string or a list"))
}

/// In a range that starts with an integer, a whole number is passed on as one.
fn whole_in_range(value: Value<'_>) -> Option<Json> {
    value.section("a range").ok()?.get("from")?.as_integer()?;
    value.number().ok().filter(|x| x.fract() == 0.0 && x.abs() < 1e15).map(|x| json!(x as i64))
}
