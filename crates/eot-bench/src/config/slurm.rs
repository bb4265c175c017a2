//! The `[slurm]` table. Its values become `#SBATCH` lines, so none may hold a line break.

use anyhow::Result;

use super::section::{Section, Value};
use crate::sweep::{SlurmSettings, parse_memory};

pub fn read(section: Section<'_>) -> Result<SlurmSettings> {
    section.allow_only(&[
        "partition",
        "account",
        "time",
        "memory",
        "report_memory",
        "cpus",
        "tasks",
        "concurrency",
        "extra",
    ])?;
    let text = |value: Value<'_>, allowed: &str, is_allowed: &dyn Fn(&str) -> bool| {
        let text =
            value.string().or_else(|_| value.count(u64::MAX).map(|count| count.to_string())).ok();
        text.filter(|text| !text.is_empty() && is_allowed(text))
            .ok_or_else(|| value.must_be(allowed))
    };
    let is_name = |text: &str| text.chars().all(|c| c.is_alphanumeric() || "_-.,@+:/".contains(c));
    let name = |value| text(value, "a name without spaces or quotes", &is_name);
    let is_time = |text: &str| {
        let clock = text.split_once('-').map_or(text, |(_, clock)| clock);
        let is_digits =
            |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        text == "UNLIMITED"
            || (text.splitn(2, '-').flat_map(|part| part.split(':')).all(is_digits)
                && clock.split(':').count() <= 3)
    };
    let is_option = |text: &str| text.starts_with('-') && !text.contains(char::is_control);
    let option =
        |item| text(item, "an sbatch option on one line, such as \"--qos=long\"", &is_option);
    let size = |value| {
        text(value, "megabytes, or a size such as \"4G\"", &|text| parse_memory(text).is_some())
    };
    let count = |key| section.optional(key, |value| value.count(4_000_000));
    Ok(SlurmSettings {
        partition: section.optional("partition", name)?,
        account: section.optional("account", name)?,
        time: section.optional("time", |value| {
            let seconds = |error| value.seconds().ok().filter(|_| value.is_string()).ok_or(error);
            text(value, "minutes, or a time such as \"2h\", \"2:30:00\" or \"1-12\"", &is_time)
                .or_else(|error| Ok((seconds(error)? / 60.0).ceil().to_string()))
        })?,
        memory: section.optional("memory", size)?,
        report_memory: section.optional("report_memory", size)?,
        cpus: count("cpus")?,
        tasks: count("tasks")?,
        concurrency: count("concurrency")?,
        extra: section
            .optional("extra", |value| {
                if value.is_empty_list() { Ok(Vec::new()) } else { value.list(option) }
            })?
            .unwrap_or_default(),
    })
}
