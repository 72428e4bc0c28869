//! A call from the host: how a policy's `acyclic`, `tree`, `nodes` and `depth` bear on a specification's shapes.

use std::iter::successors;
use std::sync::Arc;

use super::{Env, Exit, Guide, Law, Triple, Walk};
use crate::assertion::{Fact, Flag, Term};
use crate::certificate::Measure;
use crate::classfile::access;
use crate::fault::Fault;

/// The term, then the objects whose real fields lead to it.
fn holders(term: &Term) -> impl Iterator<Item = &Term> {
    successors(Some(term), |term| match term {
        Term::Field(x, name) if !name.starts_with('#') => Some(x),
        _ => None,
    })
}

impl<'a, G: Guide<'a>> Walk<'a, G> {
    /// Links are fields, so what holds along all fields from a holder holds along the links from what it holds.
    pub(crate) fn assume_shapes(&mut self, promised: &[Fact], wanted: &[Fact], env: &Env) -> Result<(), Fault> {
        let is = |x: &Term, flag| promised.contains(&Fact::Is(x.clone(), flag));
        let in_tree = |x: &Term| holders(x).any(|holder| is(holder, Flag::Tree));
        for fact in wanted {
            let depth: usize = fact.terms().into_iter().map(|x| holders(x).count()).sum();
            self.burn(4 * depth * depth * depth * (1 + promised.len()))?;
            match fact {
                Fact::Is(x, Flag::Finite | Flag::Unshared) => {
                    let (value, tree) = (self.value(x, env)?, in_tree(x));
                    if !tree && !holders(x).any(|holder| is(holder, Flag::Acyclic)) {
                        continue;
                    }
                    self.set_shape(value, if tree { Flag::Unshared } else { Flag::Finite }, None)?;
                    let (size, height) =
                        (self.measure(Measure::Size, value, true)?, self.measure(Measure::Height, value, true)?);
                    for holder in
                        holders(x).filter(|holder| in_tree(holder) || holders(holder).any(|x| is(x, Flag::Acyclic)))
                    {
                        let depth = self.evaluate(&Term::Depth(holder.clone().into()).expr(), env)?;
                        let nodes = self.evaluate(&Term::Nodes(holder.clone().into()).expr(), env)?;
                        self.assume(Law::Clause(vec![&depth - &height]));
                        self.assume(Law::Clause(vec![&nodes - if tree { &size } else { &height }]));
                    }
                }
                Fact::Separate(a, b) => {
                    let fork = holders(a).find(|&holder| holders(b).any(|other| other == holder));
                    if fork.is_some_and(|fork| fork != a && fork != b && in_tree(fork)) {
                        let (a, b) = (self.value(a, env)?, self.value(b, env)?);
                        self.set_separate(a, b);
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Calls the method as a host does, after its class's initialisers. Gives the leaf at which it has spent most.
    pub(crate) fn host_call(&mut self, triple: Arc<Triple<'a>>, env: &mut Env) -> Result<Exit<'a>, Fault> {
        let method = triple.method;
        let first_use = self.program.has(method, access::STATIC) || self.program.signature(method).0 == "<init>";
        self.state.cursor.time = 4;
        self.initialise(first_use.then_some(method.0), true)?;
        self.start(self.running(method));
        env.result = self.use_triple(triple, env.params.clone())?.map(|result| result.1);
        self.take_exits().pop().ok_or(Fault::Malformed)
    }
}
