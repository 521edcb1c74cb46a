//! Many jobs, solved in parallel and printed in order, in bounded memory: a batch of JSON Lines, or a study.

mod cells;
mod rows;

use std::io::Write;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};
use planar_em::job::{Job, Outcome, Status, Study};
use rayon::prelude::*;

use crate::arguments::Format;
use crate::failure::Failure;
use crate::input::{Input, Line};
use rows::{Printed, Printer};

/// Enough that threads seldom wait for each other at the end of a chunk.
const JOBS_PER_THREAD: usize = 512;
/// A chunk ends early once its results take this much.
const CHUNK_BYTES: usize = 16 << 20;
/// Smaller results are not counted, since threads that write one counter slow each other down.
const SMALL_BYTES: usize = 2048;

pub enum Jobs {
    Batch(Input),
    Study(Study),
}

/// One job, as it was read.
enum Task<'a> {
    Line(Line),
    Combination(&'a Study, usize),
}

struct Solved {
    /// Its line, or the index of its combination.
    number: usize,
    printed: Result<Printed, Failure>,
}

impl Jobs {
    /// `name` is how messages call the input.
    pub fn run(
        self,
        name: &str,
        format: Format,
        columns: &[String],
        output: &mut dyn Write,
    ) -> Result<Status, Failure> {
        match self {
            Self::Batch(mut input) => {
                let lines = std::iter::from_fn(|| input.next_line().transpose()).map(|line| line.map(Task::Line));
                run(lines, name, Printer::new(None, format, columns), output)
            }
            Self::Study(study) => {
                let combinations = (0..study.job_count()).map(|index| Ok(Task::Combination(&study, index)));
                run(combinations, name, Printer::new(Some(&study), format, columns), output)
            }
        }
    }
}

fn run<'a>(
    tasks: impl Iterator<Item = Result<Task<'a>, Failure>> + Send,
    name: &str,
    mut printer: Printer<'_>,
    output: &mut dyn Write,
) -> Result<Status, Failure> {
    let progress = progress_bar(tasks.size_hint().1);
    // Even asking takes the bar's lock, which is held while a chunk is printed.
    let shown = Some(&progress).filter(|progress| !progress.is_hidden());
    let (prepare, has_failed) = (printer.preparation(), AtomicBool::new(false));
    let (mut tasks, mut worst) = (tasks.take_while(|_| !has_failed.load(Ordering::Relaxed)).fuse(), None);
    let mut next = solve_chunk(&mut tasks, &prepare, shown);
    loop {
        let chunk = std::mem::replace(&mut next, Ok(Vec::new()))?;
        if chunk.is_empty() {
            progress.finish_and_clear();
            printer.finish(output)?;
            return worst.ok_or(Failure::Empty);
        }
        // The other threads go on while this one prints.
        let status = rayon::in_place_scope(|scope| {
            scope.spawn(|_| next = solve_chunk(&mut tasks, &prepare, shown));
            let printed = progress.suspend(|| print_chunk(chunk, name, &mut printer, output));
            printed.inspect_err(|_| has_failed.store(true, Ordering::Relaxed))
        })?;
        worst = worst.max(Some(status));
    }
}

/// Gives the worst status.
fn print_chunk(
    chunk: Vec<Solved>,
    name: &str,
    printer: &mut Printer<'_>,
    output: &mut dyn Write,
) -> Result<Status, Failure> {
    let mut worst = Status::Done;
    for Solved { number, printed } in chunk {
        if let Err(failure) = &printed {
            worst = worst.max(failure.status());
            failure.report(&format!("{name}, {}", printer.place(number)));
        }
        printer.print(number, printed, output)?;
    }
    output.flush().map(|()| worst).map_err(Failure::Write)
}

/// It shows only if standard error is a terminal.
fn progress_bar(count: Option<usize>) -> ProgressBar {
    let template =
        if count.is_some() { "{wide_bar} {pos}/{len} jobs, {eta} left" } else { "{spinner} {pos} jobs in {elapsed}" };
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    ProgressBar::with_draw_target(count.map(|count| count as u64), ProgressDrawTarget::stderr()).with_style(style)
}

fn solve_chunk<'a>(
    tasks: &mut (impl Iterator<Item = Result<Task<'a>, Failure>> + Send),
    prepare: &(impl Fn(&Outcome) -> Result<Printed, Failure> + Sync),
    progress: Option<&ProgressBar>,
) -> Result<Vec<Solved>, Failure> {
    let bytes = AtomicUsize::new(0);
    let tasks = std::iter::from_fn(|| (bytes.load(Ordering::Relaxed) < CHUNK_BYTES).then(|| tasks.next())?);
    let solve = |task: Result<Task<'_>, Failure>| {
        let (number, job) = match task? {
            Task::Line(Line { number, text }) => (number, text.and_then(|text| Ok(Job::from_json(text.trim_end())?))),
            Task::Combination(study, index) => (index, study.job(index).map_err(Failure::Job)),
        };
        let printed = job.and_then(|job| prepare(&job.run()?));
        if let Ok(size @ SMALL_BYTES..) = printed.as_ref().map(Printed::bytes) {
            bytes.fetch_add(size, Ordering::Relaxed);
        }
        if let Some(progress) = progress {
            progress.inc(1);
        }
        Ok(Solved { number, printed })
    };
    let tasks = tasks.take(JOBS_PER_THREAD * rayon::current_num_threads()).fuse();
    let mut chunk = tasks.par_bridge().map(solve).collect::<Result<Vec<Solved>, Failure>>()?;
    chunk.sort_unstable_by_key(|solved| solved.number);
    Ok(chunk)
}
