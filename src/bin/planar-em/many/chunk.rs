//! Solves jobs in parallel, a chunk at a time.
//!
//! A closed form takes a few microseconds, against which passing it between cores counts. So threads take such jobs in
//! groups, and write the results of a group into one buffer.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use indicatif::ProgressBar;
use planar_em::job::{Job, Study};
use rayon::prelude::*;

use super::rows::{Preparation, Printed};
use crate::failure::Failure;
use crate::input::Line;

/// A chunk ends early once its results take this much.
const CHUNK_BYTES: usize = 16 << 20;
/// Smaller results are not counted, and smaller jobs share a group.
const SMALL_BYTES: usize = 2048;
/// Jobs that take less are grouped.
const QUICK_JOB: Duration = Duration::from_micros(100);
const SINGLY: Pace = Pace { group: 1, jobs_per_thread: 512 };
const GROUPED: Pace = Pace { group: 64, jobs_per_thread: 4096 };

#[derive(Clone, Copy)]
struct Pace {
    group: usize,
    /// Enough that threads seldom wait for each other at the end of a chunk.
    jobs_per_thread: u32,
}

/// One job, as it was read.
pub enum Task<'a> {
    Line(Line),
    Combination(&'a Study, usize),
}

impl Task<'_> {
    /// Its line, or the index of its combination.
    const fn number(&self) -> usize {
        match self {
            Self::Line(line) => line.number,
            Self::Combination(_, index) => *index,
        }
    }

    fn is_small(&self) -> bool {
        !matches!(self, Self::Line(Line { text: Ok(text), .. }) if text.len() >= SMALL_BYTES)
    }

    fn job(self) -> Result<Job, Failure> {
        match self {
            Self::Line(line) => Ok(Job::from_json(line.text?.trim_end())?),
            Self::Combination(study, index) => Ok(study.job(index)?),
        }
    }
}

pub struct Solved {
    pub number: usize,
    pub printed: Result<Printed, Failure>,
}

/// Jobs that follow each other.
#[derive(Default)]
pub struct Part<'a> {
    /// What their results refer to.
    pub text: Vec<u8>,
    pub solved: Vec<Solved>,
    /// The rest, for which the chunk had no room.
    pub waiting: Vec<Task<'a>>,
}

impl Part<'_> {
    /// Gives the size of the result.
    pub fn solve(&mut self, task: Task<'_>, preparation: Preparation) -> usize {
        let number = task.number();
        let printed = task.job().and_then(|job| preparation.prepare(&job.run()?, &mut self.text));
        let bytes = printed.as_ref().map_or(0, Printed::bytes);
        self.solved.push(Solved { number, printed });
        bytes
    }
}

pub struct Chunks<'b, I> {
    tasks: I,
    preparation: Preparation,
    progress: Option<&'b ProgressBar>,
    /// Jobs are taken one by one until a whole chunk's results have been quick and small.
    pace: Pace,
}

impl<'a, 'b, I: Iterator<Item = Result<Task<'a>, Failure>> + Send> Chunks<'b, I> {
    /// The `tasks` must be fused.
    pub fn new(tasks: I, preparation: Preparation, progress: &'b ProgressBar) -> Self {
        // Even asking takes the bar's lock, which is held while a chunk is printed.
        Self { tasks, preparation, progress: Some(progress).filter(|progress| !progress.is_hidden()), pace: SINGLY }
    }

    /// In order, and empty at the end.
    pub fn solve_next(&mut self) -> Result<Vec<Part<'a>>, Failure> {
        let (preparation, progress, bytes) = (self.preparation, self.progress, AtomicUsize::new(0));
        let has_room = || bytes.load(Ordering::Relaxed) < CHUNK_BYTES;
        let add = |mut part: Part<'a>, task: Task<'a>| {
            if !has_room() {
                part.waiting.push(task);
            } else if let size @ SMALL_BYTES.. = part.solve(task, preparation) {
                bytes.fetch_add(size, Ordering::Relaxed);
            }
            progress.inspect(|progress| progress.inc(1));
            part
        };
        let solve =
            |group: Result<Vec<Task<'a>>, Failure>| Ok(group?.into_par_iter().fold(Part::default, add).collect());
        let (start, Pace { group, jobs_per_thread }) = (Instant::now(), self.pace);
        let count = jobs_per_thread as usize * rayon::current_num_threads() / group;
        let groups = std::iter::from_fn(|| has_room().then(|| self.next_group().transpose())?).take(count).fuse();
        let solved: Vec<Vec<Part<'a>>> = groups.par_bridge().map(solve).collect::<Result<_, Failure>>()?;

        self.pace =
            if bytes.into_inner() == 0 && start.elapsed() < QUICK_JOB * jobs_per_thread { GROUPED } else { SINGLY };
        let mut parts: Vec<Part<'a>> = solved.into_iter().flatten().collect();
        parts.sort_unstable_by_key(|part| {
            part.solved.first().map(|solved| solved.number).or(part.waiting.first().map(Task::number))
        });
        Ok(parts)
    }

    fn next_group(&mut self) -> Result<Option<Vec<Task<'a>>>, Failure> {
        let mut group: Vec<Task<'a>> = Vec::with_capacity(self.pace.group);
        while group.len() < self.pace.group && group.last().is_none_or(Task::is_small) {
            let Some(task) = self.tasks.next() else { break };
            group.push(task?);
        }
        Ok((!group.is_empty()).then_some(group))
    }
}
