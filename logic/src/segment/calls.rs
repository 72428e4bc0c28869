//! Calls: the rules INVS and INVV, and the use of a callee's triple.

use std::sync::Arc;

use super::exceptions::Thrown;
use super::terms::optional;
use super::walk::Flow;
use super::{Demand, End, Env, Event, Guide, Triple, Value, Walk, Written, keys};
use crate::assertion::{Expr, Fact, Flag, Term};
use crate::certificate::Sum;
use crate::classfile::{Invoke, Kind, MemberRef, Op, access, descriptor};
use crate::contract::STACK;
use crate::fault::{Construct, Fault};
use crate::jvm::{ClassId, MethodId, Target, Type};

/// A call instruction, with its operands.
pub(super) struct Call<'a> {
    pub member: MemberRef<'a>,
    pub arguments: Vec<Value>,
    pub is_static: bool,
    /// The class of the lambda that was made just before, as the last argument.
    pub lambda: Option<ClassId>,
}

impl<'a, G: Guide<'a>> Walk<'a, G> {
    fn pop_arguments(&mut self, descriptor: &str, receiver: bool) -> Result<Vec<Value>, Fault> {
        let kinds = receiver.then_some(Kind::Reference).into_iter();
        let kinds: Vec<_> = kinds.chain(descriptor::parameters(descriptor).filter_map(descriptor::kind)).collect();
        self.burn(4 + kinds.len() + descriptor.len() / 16)?;
        let mut arguments = kinds.into_iter().rev().map(|kind| self.pop(kind)).collect::<Result<Vec<_>, _>>()?;
        arguments.reverse();
        Ok(arguments)
    }

    /// The class of a lambda that the instruction at `pc` makes, and the next one takes as its last argument.
    fn lent(&mut self, pc: Option<usize>) -> Option<ClassId> {
        let (program, frame) = (self.program, self.state.frames.last()?);
        let [made, call] = frame.code.instructions.get(pc?..pc? + 2)? else { return None };
        let (Op::InvokeDynamic(site), Op::Invoke(_, callee)) = (&made.op, &call.op) else { return None };
        descriptor::parameters(program.file(frame.method.0).member_at(*callee).ok()?.descriptor).next()?;
        Some(program.site(frame.method.0, *site).ok()?.0).filter(|&class| program.is_lambda(class))
    }

    pub(super) fn invoke_dynamic(&mut self, site: MethodId) -> Flow {
        let pc = self.frame()?.pc;
        if self.program.is_lambda(site.0) && self.lent(Some(pc)).is_none() {
            self.emit(Event::Made(site.0));
        }
        let arguments = self.pop_arguments(self.program.signature(site).1, false)?;
        self.call_method(site, arguments)
    }

    pub(super) fn invoke(&mut self, kind: Invoke, member: MemberRef<'a>) -> Flow {
        let (program, is_static) = (self.program, kind == Invoke::Static);
        let (class, pc) = self.frame().map(|frame| (frame.method.0, frame.pc))?;
        let arguments = self.pop_arguments(member.descriptor, !is_static)?;
        self.burn(program.effort(program.lookup(member.class)))?;
        let call = Call { member, arguments, is_static, lambda: self.lent(pc.checked_sub(1)) };
        let Some(&receiver) = call.arguments.first().filter(|_| !is_static) else {
            return self.invs(&call, &program.resolve_static(member));
        };
        if member.name == "<init>" {
            // The verifier lets no null pass as an uninitialised object.
            self.learn(receiver, |info| info.null = Some(false));
        } else if !self.dereference(receiver)? {
            return Ok(false);
        }
        match (kind, self.info(receiver).exact) {
            (Invoke::Virtual, _)
                if member.class.starts_with('[')
                    && (member.name, member.descriptor) == ("clone", "()Ljava/lang/Object;") =>
            {
                self.clone_array(member.class, receiver)
            }
            (Invoke::Special, _) => {
                self.burn(program.effort(Type::Bundle(program.host(class).unwrap_or(class))))?;
                self.invs(&call, &program.resolve_special(class, member))
            }
            (_, Some(exact)) => {
                self.burn(program.effort(exact))?;
                self.invs(&call, &program.select(exact, member))
            }
            _ => self.invv(&call),
        }
    }

    /// INVV: the caller is proved against the triple of each override, which is what behavioural subtyping asks.
    fn invv(&mut self, call: &Call<'a>) -> Flow {
        let targets = self.program.dispatch(call.member)?;
        self.invs(call, &targets)
    }

    /// INVS, on a path of its own for each method that the call may run. With none, the JVM raises an error.
    fn invs(&mut self, call: &Call<'a>, targets: &[Target<'a>]) -> Flow {
        self.burn(16)?;
        if let [target] = *targets {
            return self.call_target(call, target);
        }
        for &target in targets {
            self.aside(|walk| {
                walk.fork(keys::text(
                    u32::from(matches!(target, Target::Unknown(_))),
                    walk.program.target_class(target),
                ));
                walk.call_target(call, target)
            })?;
        }
        if targets.is_empty() {
            self.errors()?;
            self.exit(Some(Sum::default()), |_| End::Peak);
        }
        Ok(false)
    }

    fn call_target(&mut self, call: &Call<'a>, target: Target<'a>) -> Flow {
        let MemberRef { name, descriptor, .. } = call.member;
        let is_static = match target {
            Target::Bundle(method) => self.program.has(method, access::STATIC),
            Target::Api(_, method) => method.is_static,
            Target::Unknown(_) => call.is_static,
            Target::Unlisted(class) => {
                let (class, name, descriptor) = (class.to_owned(), name.to_owned(), descriptor.to_owned());
                return Err(Fault::UnlistedMethod { class, name, descriptor, is_static: call.is_static });
            }
        };
        if is_static != call.is_static {
            return Err(Fault::Refused(Construct::Member));
        }
        // The verifier vouches for the class that the instruction names, even if the call then fails.
        if let (Target::Api(api, _), false, Some(&receiver)) = (target, is_static, call.arguments.first())
            && api.name == call.member.class
        {
            self.set_exact(receiver, self.only_class(Type::Api(api)));
        }
        let Target::Bundle(method) = target else { return self.call_outside(call, target) };
        call.lambda.into_iter().for_each(|class| self.emit(Event::Made(class)));
        self.call_method(method, call.arguments.clone())
    }

    fn call_method(&mut self, method: MethodId, arguments: Vec<Value>) -> Flow {
        let is_static = self.program.has(method, access::STATIC);
        self.initialise(Some(method.0).filter(|&class| is_static && self.program.host(class).is_none()), true)?;
        // Only now: a receiver of any other class has taken the edge for errors.
        if let (false, Some(&receiver)) = (is_static, arguments.first()) {
            self.set_exact(receiver, self.only_class(Type::Bundle(method.0)));
        }
        let at = self.state.cursor.at;
        if let Some(frame) = self.guide.unfolds(at, method) {
            return self.enter(frame, method, &arguments).map(|()| true);
        }
        let triple = self.guide.triple(at, method).ok_or_else(|| Fault::NoSpec(self.program.describe(method)))?;
        let result = self.use_triple(triple, arguments)?;
        self.next(result)
    }

    /// The triple of an initialiser or a callback. Nothing is known of the state in which it runs.
    pub(super) fn unconditional(&mut self, method: MethodId) -> Result<Arc<Triple<'a>>, Fault> {
        let triple = self.guide.triple(self.state.cursor.at, method).filter(|triple| triple.spec.requires.is_empty());
        triple.ok_or_else(|| Fault::NoSpec(self.program.describe(method)))
    }

    /// The terms of a callee that starts now.
    pub(super) fn callee_env(&mut self, params: Vec<Value>) -> Env {
        self.phase(1);
        Env { params, since: self.state.cursor.time.max(2), ..Env::default() }
    }

    /// Proves `R`, spends what the callee needs, follows its exceptions, and goes on under `T`. Gives the result.
    pub(crate) fn use_triple(
        &mut self,
        triple: Arc<Triple<'a>>,
        arguments: Vec<Value>,
    ) -> Result<Option<(Kind, Value)>, Fault> {
        let (setting, spec) = (self.setting.clone(), &*triple.spec);
        let mut env = Env { linked: triple.links == self.links, ..self.callee_env(arguments) };
        let before = self.guide.watches(&triple).then(|| self.state.clone());
        self.establish(&spec.requires, &env, Demand::Requires(triple.method))?;
        let mut roots = Vec::new();
        for fact in &spec.requires {
            if let Fact::Is(root, Flag::Owned) = fact {
                roots.push(self.value(root, &env)?);
            }
        }
        let (mut frames, mut leaves) = (None, Vec::new());
        for resource in 0..setting.places.len() {
            let effect = setting.effect(spec, resource);
            let need = effect.as_ref().map(|effect| optional(self.evaluate(&effect.0, &env))).transpose()?.flatten();
            if resource == STACK {
                frames = need;
            } else {
                self.add(resource, need.as_ref());
                leaves.extend(effect.filter(|effect| effect.1 != Expr::default()).map(|effect| (resource, effect)));
            }
        }
        self.remember_all(&spec.ensures, leaves.iter().map(|leaf| &leaf.1.1), &mut env)?;
        self.emit(Event::Call(triple.clone(), None));
        let (watched, footprint) = (before.zip(self.state.cursor.tip), self.footprint(&roots));
        self.phase(2);
        if triple.writes.contains(&Written::Footprint) {
            let links: Vec<_> = triple.links.iter().map(|&link| Written::Field(link)).collect();
            if env.linked {
                let own = self.has_footprint.then_some(Written::Footprint);
                let seen = if footprint.owned { own.into_iter().collect() } else { links };
                seen.into_iter().for_each(|written| self.emit(Event::Write(written)));
                self.write_footprint(footprint)?;
            } else {
                self.forget(&links, None)?;
            }
        }
        self.forget(&triple.writes, Some(&env.params))?;
        self.throw(if spec.throws_nothing { Thrown::Error } else { Thrown::Any }, 0, frames)?;
        env.footprint = Some(footprint);
        let result = self.returned(self.program.signature(triple.method).1, &spec.ensures, &mut env)?;
        for (resource, effect) in leaves {
            let left = optional(self.evaluate(&effect.1, &env))?;
            self.add(resource, Some(&-left.unwrap_or_default()));
        }
        self.note_return(watched, env);
        Ok(result)
    }

    /// Forgets what a callee may write. Without its arguments, a parameter's field is that of any object.
    pub(super) fn forget(&mut self, writes: &[Written], arguments: Option<&[Value]>) -> Result<(), Fault> {
        for &written in writes {
            self.burn(4)?;
            match written {
                Written::Anything => self.write_anything(),
                Written::Field(field) => self.write(None, field, None)?,
                Written::Of(param, field) => {
                    self.write(arguments.and_then(|all| all.get(usize::from(param)).copied()), field, None)?;
                }
                Written::Footprint => {}
            }
        }
        Ok(())
    }

    pub(super) fn remember_all<'e>(
        &mut self,
        ensures: &'e [Fact],
        amounts: impl Iterator<Item = &'e Expr>,
        env: &mut Env,
    ) -> Result<(), Fault> {
        let mut terms = ensures.iter().flat_map(Fact::terms).chain(amounts.flat_map(Expr::variables));
        terms.try_for_each(|term| self.remember(term, env))
    }

    /// The normal return of a callee: some result of its type, of which `ensures` holds.
    pub(super) fn returned(
        &mut self,
        signature: &'a str,
        ensures: &[Fact],
        env: &mut Env,
    ) -> Result<Option<(Kind, Value)>, Fault> {
        let declared = descriptor::result(signature);
        let kind = descriptor::kind(declared);
        if kind.is_some() {
            let same = ensures.iter().find_map(|fact| match fact {
                Fact::Same(Term::Result, x) | Fact::Same(x, Term::Result) => Some(x),
                _ => None,
            });
            let same = same.map(|x| optional(self.value(x, env))).transpose()?.flatten();
            let result = same.map_or_else(|| self.made(0), Ok)?;
            self.typed(result, declared);
            env.result = Some(result);
        }
        self.assume_all(ensures, env)?;
        Ok(kind.zip(env.result))
    }
}
