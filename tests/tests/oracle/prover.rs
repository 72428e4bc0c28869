//! The prover, in a process of its own, so that a slow search can be given up and a crash is only a failure.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;
use std::{env, thread};

use jarproof::prove::{Goal, prove};
use jarproof_logic::certificate::Certificate;
use jarproof_logic::contract::STEPS;
use jarproof_logic::jvm::Program;
use jarproof_specs::Obligations;

use crate::bench::{self, Code};
use crate::campaign::{cpu_seconds, setting};

/// Sets an answer apart from what the test harness prints.
const MARK: &str = "proof ";
const PATIENCE_MILLIS: u64 = 200;

pub struct Proof {
    /// It has at most one claim.
    pub certificate: Certificate,
    /// Whether the bound on steps rests only on the width of a type.
    pub by_width: bool,
}

#[derive(Default)]
pub struct Prover(Option<Server>);

struct Server {
    child: Child,
    requests: ChildStdin,
    answers: Receiver<String>,
}

impl Prover {
    /// Tries to prove what is wanted of the entry; with nothing wanted, infers its bounds. `None` if it takes too long.
    pub fn prove(&mut self, code: &Code, wanted: &Obligations) -> Option<Proof> {
        let mut server = self.0.take().unwrap_or_else(Server::start);
        let task = format!("/proc/{}", server.child.id());
        let limit = cpu_seconds(&task) + setting("ORACLE_PATIENCE").unwrap_or(PATIENCE_MILLIS) as f64 / 1000.0;
        let request = serde_json::to_string(&(code, &wanted.requires, &wanted.ensures, &wanted.limits, &wanted.never));
        writeln!(server.requests, "{}", request.unwrap()).unwrap();
        loop {
            match server.answers.recv_timeout(Duration::from_millis(20)) {
                Ok(answer) => {
                    let (certificate, by_width) = serde_json::from_str(&answer).unwrap();
                    self.0 = Some(server);
                    return Some(Proof { certificate, by_width });
                }
                Err(RecvTimeoutError::Timeout) if cpu_seconds(&task) > limit => return None,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => panic!("the prover crashed: {:?}", server.child.wait()),
            }
        }
    }
}

impl Server {
    fn start() -> Self {
        let mut command = Command::new(env::current_exe().unwrap());
        command.args(["--exact", "prover::serve", "--ignored", "--nocapture"]).env("ORACLE_SERVE", "1");
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (requests, output, (sender, answers)) =
            (child.stdin.take().unwrap(), child.stdout.take().unwrap(), channel());
        thread::spawn(move || {
            let lines = BufReader::new(output).lines().map_while(Result::ok);
            lines.filter_map(|line| line.strip_prefix(MARK).map(String::from)).try_for_each(|line| sender.send(line))
        });
        assert_eq!(answers.recv().as_deref(), Ok("ready"));
        Self { child, requests, answers }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // Either fails only if the process is gone already.
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
#[ignore = "not a test: the other tests start it as their prover"]
fn serve() {
    if setting("ORACLE_SERVE").is_none() {
        return;
    }
    let policy = bench::policy("").unwrap();
    let answer = |request: &str| {
        let (code, requires, ensures, limits, never) = serde_json::from_str(request).unwrap();
        let obligations = Obligations { requires, ensures, limits, never, ..Obligations::default() };
        let (classes, free) = (bench::parse(&code).unwrap(), obligations == Obligations::default());
        let program = Program::link(&classes, &policy, false).unwrap();
        let goal = Goal { method: bench::entry(&program).unwrap(), obligations, every_counter: free, may_assume: free };
        let (certificate, outcomes) = prove(&program, &[goal], &|_, _| {});
        serde_json::to_string(&(certificate, outcomes[0].by_width.get(STEPS) == Some(&true))).unwrap()
    };
    rayon::ThreadPoolBuilder::new().num_threads(1).stack_size(256 << 20).build().unwrap().install(|| {
        println!("\n{MARK}ready");
        io::stdin().lines().for_each(|request| println!("{MARK}{}", answer(&request.unwrap())));
    });
}
