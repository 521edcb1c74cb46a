//! The numbers in a result, by their paths in its JSON.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};

/// The results that are `[re, im]`, and those of them that are also given in dB.
const COMPLEX: [&str; 8] =
    ["gamma", "complex_z", "impedance", "beta", "beta_over_k0", "k_over_k0", "multiplier", "bloch_impedance"];
const WAVES: [&str; 6] = ["s", "s11", "s21", "s12", "s22", "reflection"];

pub struct Cell {
    pub name: String,
    pub value: f64,
}

#[derive(Default)]
pub struct Cells {
    head: Vec<Cell>,
    /// For each entry of `sweep`.
    sweep: Vec<Vec<Cell>>,
}

impl Cells {
    pub fn of(json: &[u8]) -> serde_json::Result<Self> {
        let mut cells = Self::default();
        let top = Place { path: String::new(), cells: &mut cells.head, sweep: Some(&mut cells.sweep) };
        top.deserialize(&mut serde_json::Deserializer::from_slice(json))?;
        Ok(cells)
    }

    pub fn has_sweep(&self) -> bool {
        !self.sweep.is_empty()
    }

    pub fn count(&self) -> usize {
        self.head.len() + self.sweep.iter().map(Vec::len).sum::<usize>()
    }

    /// A value at a frequency stands before the static one of its name.
    pub fn rows(&self) -> impl Iterator<Item = impl Iterator<Item = &Cell> + Clone> {
        let entries = self.sweep.iter().map(Vec::as_slice).chain(self.sweep.is_empty().then_some(&[][..]));
        entries.map(|entry| entry.iter().chain(&self.head))
    }

    /// The names in its first row.
    pub fn names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        for cell in self.rows().take(1).flatten().take(1000) {
            names.extend((!names.contains(&&*cell.name)).then_some(&*cell.name));
        }
        names
    }

    /// Those that are no entries of lists, with waves in dB and degrees; or all, if that leaves nothing to show.
    pub fn usual_names(&self) -> Vec<&str> {
        let all = self.names();
        let has_decibels = |name: &str| {
            let base = name.strip_suffix("_re").or(name.strip_suffix("_im"));
            base.is_some_and(|base| all.contains(&&*format!("{base}_db")))
        };
        let is_usual = |name: &&str| !name.contains('[') && !has_decibels(name) && !name.starts_with("sensitivities.");
        let usual: Vec<&str> = all.iter().copied().filter(is_usual).collect();
        if usual.iter().all(|name| ["frequency", "period", "error_estimate"].contains(name)) { all } else { usual }
    }
}

struct Place<'a> {
    path: String,
    cells: &'a mut Vec<Cell>,
    /// Only at the top, and for the list `sweep`.
    sweep: Option<&'a mut Vec<Vec<Cell>>>,
}

impl<'de> DeserializeSeed<'de> for Place<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Place<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a result")
    }

    fn visit_f64<E: Error>(self, value: f64) -> Result<(), E> {
        self.cells.push(Cell { name: self.path, value });
        Ok(())
    }

    fn visit_u64<E: Error>(self, value: u64) -> Result<(), E> {
        self.visit_f64(value as f64)
    }

    fn visit_i64<E: Error>(self, value: i64) -> Result<(), E> {
        self.visit_f64(value as f64)
    }

    fn visit_bool<E: Error>(self, value: bool) -> Result<(), E> {
        self.visit_f64(value.into())
    }

    /// A `null` keeps its column, for the jobs in which it is a number.
    fn visit_unit<E: Error>(self) -> Result<(), E> {
        self.visit_f64(f64::NAN)
    }

    fn visit_str<E: Error>(self, _: &str) -> Result<(), E> {
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<(), A::Error> {
        while let Some(key) = map.next_key::<String>()? {
            let sweep = self.sweep.as_deref_mut().filter(|_| key == "sweep");
            let path = if self.path.is_empty() { key } else { format!("{}.{key}", self.path) };
            map.next_value_seed(Place { path, cells: self.cells, sweep })?;
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        if let Some(sweep) = self.sweep {
            let mut cells = Vec::new();
            while list.next_element_seed(Place { path: String::new(), cells: &mut cells, sweep: None })?.is_some() {
                sweep.push(std::mem::take(&mut cells));
            }
            return Ok(());
        }
        let start = self.cells.len();
        for index in 0.. {
            let path = format!("{}[{index}]", self.path);
            if list.next_element_seed(Place { path, cells: self.cells, sweep: None })?.is_none() {
                break;
            }
        }
        name_parts(&self.path, start, self.cells);
        Ok(())
    }
}

/// Names the cells from `start` on, if they are a complex number.
fn name_parts(path: &str, start: usize, cells: &mut Vec<Cell>) {
    let field = path.rsplit('.').next().and_then(|last| last.split('[').next()).unwrap_or_default();
    let field = field.trim_end_matches("_even").trim_end_matches("_odd").trim_start_matches("line_");
    let [re, im] = &cells[start..] else { return };
    let (is_wave, is_own) = (WAVES.contains(&field), re.name.len() == path.len() + "[0]".len());
    if is_own && (is_wave || COMPLEX.contains(&field)) {
        let (re, im, path) = (re.value, im.value, port_name(path).unwrap_or_else(|| path.to_owned()));
        let parts = [
            ("re", re),
            ("im", im),
            ("db", 20.0 * re.hypot(im).max(1e-15).log10()),
            ("deg", im.atan2(re).to_degrees()),
        ];
        cells.truncate(start);
        cells.extend(
            parts[..if is_wave { 4 } else { 2 }]
                .iter()
                .map(|&(part, value)| Cell { name: format!("{path}_{part}"), value }),
        );
    }
}

/// `s21` for `s[1][0]`, as in the CSV of one job.
fn port_name(path: &str) -> Option<String> {
    let (to, from) = path.strip_prefix("s[")?.strip_suffix(']')?.split_once("][")?;
    let (to, from) = (to.parse::<usize>().ok()? + 1, from.parse::<usize>().ok()? + 1);
    Some(format!("s{to}{}{from}", if to.max(from) > 9 { "_" } else { "" }))
}
