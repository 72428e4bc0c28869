//! An input's classes, as a consumer will see them.

use jarproof_consumer::Rejected;
use jarproof_consumer::archive::{Jar, PolicyRefusal};
use jarproof_consumer::load::{Loaded, Offers};
use jarproof_logic::contract::Outside;
use jarproof_logic::jvm::{Classes, Program};
use rayon::ThreadPoolBuilder;

use crate::pack::Input;

/// Inference recurses along paths and call chains. Only the pages that it touches take memory.
const STACK_BYTES: usize = 256 << 20;

pub(crate) struct Code {
    classes: Classes,
    pub offers: Offers,
    /// What no policy lets an archive do.
    pub refusal: Option<PolicyRefusal>,
}

impl Code {
    pub fn load(input: &Input) -> Result<Self, Rejected> {
        let bytes = input.to_jar();
        let mut jar = Jar::read(&bytes, |class| class)?;
        let refusal = jar.policy_refusals().pop();
        let Loaded { classes, offers, .. } = Loaded::new(&mut jar)?;
        Ok(Self { classes, offers, refusal })
    }

    pub fn link<'a>(&'a self, policy: &'a dyn Outside, open_world: bool) -> Result<Program<'a>, Rejected> {
        Ok(Program::link(&self.classes, policy, open_world)?)
    }

    /// The same program again, for the kernel, which ties a program to the life of one certificate.
    pub fn relink<'a, 'p: 'a>(&'a self, program: &Program<'p>) -> Result<Program<'a>, Rejected> {
        self.link(program.outside, program.open_world)
    }
}

/// Runs `work`, and all that it hands to rayon, on threads with large stacks if the system gives them.
pub(crate) fn on_large_stacks<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    match ThreadPoolBuilder::new().stack_size(STACK_BYTES).build() {
        Ok(pool) => pool.install(work),
        Err(_) => work(),
    }
}
