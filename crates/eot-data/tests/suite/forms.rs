//! Random problems, written in random mixes of the forms that people use.

use std::io::{Cursor, Write};

use eot_core::{Method, Settings, solve};
use eot_data::Instance;
use flate2::write::GzEncoder;
use ndarray::Array3;
use ndarray_rand::rand::{
    Rng, SeedableRng,
    seq::{IndexedRandom, SliceRandom},
};
use rand_chacha::ChaCha8Rng;
use zip::{ZipWriter, write::SimpleFileOptions};

use crate::support::{cases, load};

type Grid = Vec<Vec<String>>;
type File = (String, Vec<u8>);

struct Case {
    rng: ChaCha8Rng,
    /// Of the agents, sources and targets.
    names: [Vec<String>; 3],
    costs: Array3<f64>,
    weights: [Vec<f64>; 2],
    /// What stands before and after each cost.
    unit: (&'static str, &'static str),
}

const AGENTS: [&str; 3] = ["bike", "van", "rail"];

impl Case {
    fn new(seed: u64) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let shape = (rng.random_range(1..=3), rng.random_range(2..=5), rng.random_range(2..=5));
        let styles = [
            ["North", "South", "East", "West", "Old Town"],
            ["#102", "#7", "#31", "#88", "#5"],
            ["D1", "D2", "D3", "D4", "D5"],
            ["4711", "1203", "2210", "9001", "3050"],
            ["Zürich", "São Paulo", "Kraków", "Malmö", "Köln"],
            ["Airport", "Campus", "Harbour", "Mill", "Zoo"],
        ];
        let styles: Vec<_> = styles.choose_multiple(&mut rng, 2).collect();
        let first =
            |names: &[&str], count| names[..count].iter().map(|&name| name.into()).collect();
        let names = [first(&AGENTS, shape.0), first(styles[0], shape.1), first(styles[1], shape.2)];
        let divisor = *[1.0, 4.0].choose(&mut rng).unwrap();
        let costs = Array3::from_shape_fn(shape, |_| f64::from(rng.random_range(1..90)) / divisor);
        let plan = ndarray::Array2::from_shape_fn((shape.1, shape.2), |_| {
            f64::from(rng.random_range(1..9))
        });
        let weights = [1, 0].map(|axis| plan.sum_axis(ndarray::Axis(axis)).to_vec());
        let unit =
            *[("", ""), ("", ""), ("$", ""), ("", " €"), ("", " min")].choose(&mut rng).unwrap();
        Self { rng, names, costs, weights, unit }
    }

    fn one_of(&mut self, words: &[&str]) -> String {
        words.choose(&mut self.rng).unwrap().to_string()
    }

    fn shuffled(&mut self, len: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..len).collect();
        order.shuffle(&mut self.rng);
        order
    }

    fn cost(&self, route: [usize; 3]) -> String {
        format!("{}{}{}", self.unit.0, self.costs[route], self.unit.1)
    }

    fn add_remarks(&mut self, grid: &mut Grid) {
        if self.rng.random_bool(0.3) {
            let at = self.rng.random_range(1..=grid[0].len());
            let heading = self.one_of(&["note", "Comments", "region"]);
            let cells = [heading]
                .into_iter()
                .chain(["open late", "dock"].map(String::from).into_iter().cycle());
            // With two rows, a column of two different words would name them as well as any.
            let is_plain = grid.len() > 3;
            grid.iter_mut()
                .zip(cells)
                .filter(|_| is_plain)
                .for_each(|(row, cell)| row.insert(at, cell));
        }
    }

    fn matrix(&mut self, agent: usize, is_tableau: bool) -> Grid {
        let [rows, columns] = [1, 2].map(|axis| self.shuffled(self.names[axis].len()));
        let corner = self.one_of(&["", "depot", "From", "store", "id"]);
        let mut grid = vec![
            [corner]
                .into_iter()
                .chain(columns.iter().map(|&j| self.names[2][j].clone()))
                .collect::<Vec<_>>(),
        ];
        grid[0].extend(is_tableau.then(|| self.one_of(&["Supply", "stock", "Capacity"])));
        for i in rows {
            let costs = columns.iter().map(|&j| self.cost([agent, i, j]));
            let supply = is_tableau.then(|| self.weights[0][i].to_string());
            grid.push([self.names[1][i].clone()].into_iter().chain(costs).chain(supply).collect());
        }
        if is_tableau {
            let total = self.weights[0].iter().sum::<f64>().to_string();
            let (name, corner) = (self.one_of(&["Demand", "orders"]), self.one_of(&["", &total]));
            let demands = columns.iter().map(|&j| self.weights[1][j].to_string());
            grid.push([name].into_iter().chain(demands).chain([corner]).collect());
        } else {
            self.add_remarks(&mut grid);
        }
        grid
    }

    /// With a row for each of `agents`, or else a column for each.
    fn long_table(&mut self, agents: &[usize], has_agent_column: bool) -> Grid {
        let (_, n, m) = self.costs.dim();
        let mut header = vec![
            self.one_of(&["source", "From", "Origin", "origin_id", "Depot"]),
            self.one_of(&["target", "To", "Destination", "dest", "Customer"]),
        ];
        let cost = self.one_of(&["cost", "Minutes", "Price (EUR)", "travel_time"]);
        match (has_agent_column, agents) {
            (true, _) => header.extend([self.one_of(&["agent", "Carrier", "vehicle"]), cost]),
            (false, [_]) => header.push(cost),
            (false, _) => header.extend(agents.iter().map(|&k| AGENTS[k].to_owned())),
        }
        let has_distances = (has_agent_column || agents.len() == 1) && self.rng.random_bool(0.3);
        header.extend(has_distances.then(|| "km".to_owned()));
        let mut grid = Vec::new();
        for (i, j) in (0..n).flat_map(|i| (0..m).map(move |j| (i, j))) {
            let ends = [self.names[1][i].clone(), self.names[2][j].clone()];
            let tails: Grid = match has_agent_column {
                true => {
                    agents.iter().map(|&k| vec![AGENTS[k].into(), self.cost([k, i, j])]).collect()
                }
                false => vec![agents.iter().map(|&k| self.cost([k, i, j])).collect()],
            };
            let distance = has_distances.then(|| self.rng.random_range(1..50).to_string());
            grid.extend(tails.iter().map(|tail| [&ends[..], tail, distance.as_slice()].concat()));
        }
        grid.shuffle(&mut self.rng);
        grid.insert(0, header);
        let order = self.shuffled(grid[0].len());
        let mut grid = grid
            .iter()
            .map(|row| order.iter().map(|&column| row[column].clone()).collect())
            .collect();
        self.add_remarks(&mut grid);
        grid
    }

    fn weight_table(&mut self, side: usize) -> Grid {
        let order = self.shuffled(self.weights[side].len());
        let pair = |&index: &usize| {
            vec![self.names[1 + side][index].clone(), self.weights[side][index].to_string()]
        };
        let mut grid: Grid = order.iter().map(pair).collect();
        if self.rng.random_bool(0.7) {
            let amount = self.one_of(&["parcels", "Quantity", ["supply", "demand"][side]]);
            grid.insert(0, vec![self.one_of(&["name", "ID", "site"]), amount]);
            if self.rng.random_bool(0.3) {
                grid.iter_mut().for_each(|row| row.reverse());
            }
            self.add_remarks(&mut grid);
        }
        grid
    }

    fn saved(&mut self, stem: &str, grid: Grid) -> File {
        if self.rng.random_bool(0.2) {
            return (format!("{stem}.xlsx"), workbook(&[("Sheet1".into(), grid)]));
        }
        let delimiter = self.one_of(&[",", ";", "\t"]);
        let (mark, end) = (if delimiter == ";" { "," } else { "." }, self.one_of(&["\n", "\r\n"]));
        let mut text = self.one_of(&[
            "",
            "",
            "\u{feff}",
            "Weekly figures for every courier\n\n",
            "# exported\n",
        ]);
        text.extend(grid.iter().map(|row| row.join(&delimiter).replace('.', mark) + &end));
        if self.rng.random_bool(0.8) {
            return (format!("{stem}.csv"), text.into());
        }
        let mut packed = GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packed.write_all(text.as_bytes()).unwrap();
        (format!("{stem}.csv.gz"), packed.finish().unwrap())
    }

    fn files(&mut self) -> Vec<File> {
        let agents: Vec<usize> = (0..self.costs.dim().0).collect();
        let (form, is_tableau) = (self.rng.random_range(0..4), self.rng.random_bool(0.3));
        let is_tableau = is_tableau && form >= 2;
        let mut tables = match form {
            0 | 1 => vec![(AGENTS[0].to_owned(), self.long_table(&agents, form == 0))],
            _ => (agents.iter().map(|&k| match is_tableau || self.rng.random_bool(0.7) {
                true => (AGENTS[k].to_owned(), self.matrix(k, is_tableau)),
                false => (AGENTS[k].to_owned(), self.long_table(&[k], false)),
            }))
            .collect(),
        };
        let mut files = Vec::new();
        if form == 3 && agents.len() > 1 {
            files.push(("costs.xlsx".into(), workbook(&std::mem::take(&mut tables))));
        }
        if !is_tableau {
            tables.extend([
                ("source".into(), self.weight_table(0)),
                ("target".into(), self.weight_table(1)),
            ]);
        }
        files.extend(tables.into_iter().map(|(stem, grid)| self.saved(&stem, grid)));
        files
    }

    /// A smooth plan uses every route, and so shows every cost and both marginals.
    fn is_what_was_read(&self, instance: &Instance) -> bool {
        let mut settings = Settings::new(Method::Pam);
        (settings.eta, settings.max_iterations, settings.threads) = (Some(1e3), Some(1), 1);
        let plan = solve(&instance.problem, &settings).unwrap().plan;
        let (mut matched, mut unmet) = (0, self.weights.clone());
        let check = |route: eot_core::Route| {
            let names = [
                instance.agents.name(route.agent),
                instance.sources.name(route.source),
                instance.targets.name(route.target),
            ];
            let found =
                [0, 1, 2].map(|axis| self.names[axis].iter().position(|name| *name == names[axis]));
            if let [Some(k), Some(i), Some(j)] = found {
                matched += usize::from(self.costs[[k, i, j]] == route.unit_cost);
                unmet[0][i] -= route.mass;
                unmet[1][j] -= route.mass;
            }
        };
        plan.for_each_route(&instance.problem, check).unwrap();
        instance.problem.shape() == self.costs.dim()
            && matched == self.costs.len()
            && unmet.iter().flatten().all(|mass| mass.abs() < 1e-9)
    }
}

/// The least that makes an .xlsx file.
fn workbook(sheets: &[(String, Grid)]) -> Vec<u8> {
    const KINDS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, xml: String| {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(xml.as_bytes()).unwrap();
    };
    let link = |id: usize, kind, target: &str| {
        format!(r#"<Relationship Id="r{id}" Type="{KINDS}/{kind}" Target="{target}"/>"#)
    };
    let (mut list, mut links) = (String::new(), String::new());
    for (id, (name, grid)) in sheets.iter().enumerate() {
        let cell = |text: &String| match text.parse::<f64>() {
            Ok(_) => format!("<c><v>{text}</v></c>"),
            Err(_) => format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#),
        };
        let rows: String = grid
            .iter()
            .flat_map(|row| ["<row>".into(), row.iter().map(cell).collect(), "</row>".to_owned()])
            .collect();
        add(
            &format!("xl/worksheets/{id}.xml"),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        );
        list += &format!(r#"<sheet name="{name}" r:id="r{id}"/>"#);
        links += &link(id, "worksheet", &format!("worksheets/{id}.xml"));
    }
    add("[Content_Types].xml", "<Types/>".into());
    add(
        "_rels/.rels",
        format!("<Relationships>{}</Relationships>", link(0, "officeDocument", "xl/workbook.xml")),
    );
    add(
        "xl/workbook.xml",
        format!(r#"<workbook xmlns:r="{KINDS}"><sheets>{list}</sheets></workbook>"#),
    );
    add("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>"));
    archive.finish().unwrap().into_inner()
}

#[test]
fn every_mix_of_forms_gives_the_same_problem_or_an_error() {
    let (count, mut refusals) = (cases(1500).cases, Vec::new());
    for seed in 0..count {
        let mut case = Case::new(seed.into());
        let files = case.files();
        let contents: Vec<_> = files.iter().map(|(name, bytes)| (&**name, &**bytes)).collect();
        let shown = || {
            files
                .iter()
                .map(|(name, bytes)| {
                    format!("{name}:\n{}\n", std::str::from_utf8(bytes).unwrap_or("…"))
                })
                .collect::<String>()
        };
        match load(&contents) {
            Ok(instance) => assert!(
                case.is_what_was_read(&instance),
                "seed {seed}: {}\n{}",
                instance.summary,
                shown()
            ),
            Err(message) if message.contains("could number the agents") => {}
            // Otherwise only labels that are numbers leave room for doubt.
            Err(message) if case.names.iter().flatten().any(|name| name == "4711") => drop(message),
            Err(message) => refusals.push(format!("seed {seed}: {message}\n{}", shown())),
        }
    }
    assert!(
        refusals.is_empty(),
        "{} refused:\n{}",
        refusals.len(),
        refusals[..refusals.len().min(4)].join("\n")
    );
}
