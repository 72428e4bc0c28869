//! What every long run shares: its settings, its tally, and a watch for panics, hangs and runaway memory.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{env, fs, process, thread};

/// CPU seconds, not those of the clock: a busy machine is no hang.
const HANG_SECONDS: f64 = 30.0;
const RUNAWAY_MIB: u64 = 2048;
const MOST_FAILURES: usize = 20;

pub struct Campaign {
    name: String,
    seeds: std::ops::Range<u64>,
    deadline: Option<Instant>,
    counts: BTreeMap<String, u64>,
    failures: Vec<String>,
    /// The seed at work, for the watch.
    current: Arc<Mutex<Option<u64>>>,
}

pub fn setting(name: &str) -> Option<u64> {
    env::var(name).ok().map(|text| text.parse().unwrap_or_else(|_| panic!("{name} must be a number, not {text:?}")))
}

impl Campaign {
    /// Runs `work` on a pool of one thread, which the kernel then uses too. Prints the tally, and fails
    /// the test if anything was found. `quick` is the number of seeds unless the environment says otherwise.
    pub fn run(name: &str, quick: u64, work: impl FnOnce(&mut Campaign) + Send) -> Self {
        let (first, seconds) = (setting("ORACLE_FIRST").unwrap_or(0), setting("ORACLE_SECONDS"));
        let count = setting("ORACLE_COUNT").unwrap_or(if seconds.is_some() { u64::MAX } else { quick });
        let (counts, failures, current) = Default::default();
        let deadline = seconds.map(|seconds| Instant::now() + Duration::from_secs(seconds));
        let mut campaign =
            Self { name: name.into(), seeds: first..first.saturating_add(count), deadline, counts, failures, current };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        pool.install(|| {
            campaign.watch();
            work(&mut campaign);
        });
        let spent = cpu_seconds("/proc/self");
        let mut report = format!("{name}: {spent:.1} s of CPU so far, with children; {} MiB at the peak\n", peak_mib());
        campaign.counts.iter().for_each(|(what, count)| _ = writeln!(report, "{count:>10}  {what}"));
        println!("{report}");
        assert!(campaign.failures.is_empty(), "{name}:\n{}", campaign.failures.join("\n"));
        campaign
    }

    /// Tries each seed. A panic is a failure like any other.
    pub fn each(&mut self, mut attempt: impl FnMut(&mut Self, u64)) {
        while let Some(seed) = self.seeds.next() {
            if self.deadline.is_some_and(|end| Instant::now() > end) || self.failures.len() >= MOST_FAILURES {
                break;
            }
            *self.current.lock().unwrap() = Some(seed);
            if let Err(panic) = catch_unwind(AssertUnwindSafe(|| attempt(self, seed))) {
                let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
                self.fail(format!("panicked: {}", message.unwrap_or("?")));
            }
        }
        *self.current.lock().unwrap() = None;
    }

    pub fn add(&mut self, what: &str, count: impl Into<u64>) {
        *self.counts.entry(what.into()).or_default() += count.into();
    }

    pub fn count(&self, what: &str) -> u64 {
        self.counts.get(what).copied().unwrap_or(0)
    }

    pub fn fail(&mut self, why: String) {
        let line = format!("seed {}: {why}", self.current.lock().unwrap().unwrap_or_default());
        eprintln!("{}: {line}", self.name);
        self.failures.push(line);
    }

    /// Where to keep a file that shows a failure.
    pub fn evidence(&self, name: &str) -> PathBuf {
        let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("oracle").join(&self.name);
        fs::create_dir_all(&folder).unwrap();
        folder.join(name)
    }

    /// Nothing can stop a thread, so the watch ends the process. It needs Linux's `/proc`, and without it sees nothing.
    fn watch(&self) {
        let task = format!("/proc/{}", fs::read_link("/proc/thread-self").unwrap_or_default().display());
        let (name, current, mut since) = (self.name.clone(), Arc::downgrade(&self.current), (None, 0.0));
        thread::spawn(move || {
            while let Some(seed) = current.upgrade().map(|current| *current.lock().unwrap()) {
                let now = cpu_seconds(&task);
                if seed.is_none() || seed != since.0 {
                    since = (seed, now);
                }
                if now - since.1 > HANG_SECONDS || peak_mib() > RUNAWAY_MIB {
                    // `eprintln!` would be captured, and lost with the process.
                    let line = format!("{name}: seed {seed:?} took {:.0} s and {} MiB\n", now - since.1, peak_mib());
                    _ = std::io::Write::write_all(&mut std::io::stderr(), line.as_bytes());
                    process::exit(101);
                }
                thread::sleep(Duration::from_millis(250));
            }
        });
    }
}

/// Of a process or a thread, by its folder, with the children that have ended.
pub fn cpu_seconds(task: &str) -> f64 {
    let stat = fs::read_to_string(format!("{task}/stat")).unwrap_or_default();
    // These are the 12th to 15th fields after the name, in hundredths of a second.
    let fields = stat.rsplit(')').next().unwrap_or_default().split_whitespace().skip(11).take(4);
    fields.filter_map(|ticks| ticks.parse::<f64>().ok()).sum::<f64>() / 100.0
}

fn peak_mib() -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kib = status.split_once("VmHWM:").and_then(|(_, rest)| rest.split_whitespace().next()?.parse().ok());
    kib.unwrap_or(0u64) >> 10
}
