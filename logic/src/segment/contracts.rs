//! Calls to outside methods: what a contract means, and when it does not hold.

use super::calls::Call;
use super::exceptions::Thrown;
use super::terms::optional;
use super::walk::Flow;
use super::{Demand, Env, Event, Guide, Info, Spent, Value, Walk, Written};
use crate::assertion::{Expr, Term};
use crate::certificate::Sum;
use crate::classfile::{Element, MemberKind, MemberRef, descriptor};
use crate::contract::{ApiMethod, ApiType, BUILT_IN, Callback, Contract, STACK};
use crate::fault::Fault;
use crate::jvm::{Target, Type};
use crate::number::Rational;

/// What the callbacks of one call come to.
#[derive(Default)]
struct Callbacks {
    /// For each, what one call of it needs.
    needs: Vec<Spent>,
    writes: Vec<Written>,
    throws: bool,
    /// Whether they run code that no contract describes, or change what the caller's contract speaks of.
    anything: bool,
}

/// Whether an amount is the same at every moment of a call.
fn is_steady(e: &Expr) -> bool {
    e.variables().all(|term| matches!(term, Term::Len(x) if **x == Term::Param(0)))
}

impl<'a, G: Guide<'a>> Walk<'a, G> {
    /// The first case whose guards are known to hold.
    fn case(&mut self, method: &'a ApiMethod, arguments: &[Value]) -> Option<&'a Contract> {
        let argument = |param: u8| arguments.get(usize::from(param)).copied();
        let class = |x| self.info(x).exact.map(|exact| self.program.type_name(exact));
        method.cases.iter().find(|case| {
            case.when_new.iter().all(|&param| argument(param).is_some_and(|x| self.info(x).not_before > 0))
                && case
                    .when_present
                    .iter()
                    .all(|&param| argument(param).is_some_and(|x| self.info(x).null == Some(false)))
                && case.when_exact.iter().all(|(param, classes)| {
                    argument(*param).is_some_and(|x| self.is_null(x) || classes.iter().any(|c| Some(&**c) == class(x)))
                })
        })
    }

    /// Whether the receiver or an argument may stand in front of code that no contract describes.
    fn delegates(&self, owner: &ApiType, method: &ApiMethod, arguments: &[Value]) -> bool {
        let exact = |x: Option<&Value>| x.and_then(|&x| self.info(x).exact);
        let open = |api: &ApiType, x: Option<&Value>| {
            let closed = matches!(exact(x), Some(Type::Api(ApiType { closed: true, .. })));
            self.program.may_delegate(api) && !closed && !x.is_some_and(|&x| self.is_null(x))
        };
        let mut declared = descriptor::parameters(&method.descriptor).zip(usize::from(!method.is_static)..);
        let api =
            |name: &str| self.program.outside.class(name.trim_start_matches('[').strip_prefix('L')?.strip_suffix(';')?);
        // A constructor runs a subclass's code only to take in the objects that it is given.
        let builds = method.name == "<init>"
            && (matches!(exact(arguments.first()), Some(Type::Api(_))) || !method.descriptor.contains(';'));
        !method.is_static && !builds && open(owner, arguments.first())
            || declared.any(|(name, place)| {
                api(name).is_some_and(|api| !(api.closed && api.is_final) && open(api, arguments.get(place)))
            })
    }

    /// `nat(e)`; `None` is an unknown amount.
    fn amount(&mut self, e: Option<&Expr>, env: &Env) -> Result<Option<Sum>, Fault> {
        let sum = e.map(|e| optional(self.evaluate(e, env))).transpose()?.flatten();
        Ok(sum.and_then(|sum| self.atoms.nat(sum)))
    }

    pub(super) fn call_outside(&mut self, call: &Call<'a>, target: Target<'a>) -> Flow {
        static ALLOWED: std::sync::LazyLock<Contract> =
            std::sync::LazyLock::new(|| Contract { calls_anything: true, ..Contract::default() });
        let member = MemberRef { class: self.program.target_class(target), ..call.member };
        let (contract, delegates) = match target {
            Target::Api(api, method) => {
                self.note_wants(method, &call.arguments);
                let (class, name, descriptor) = (member.class.into(), member.name.into(), member.descriptor.into());
                let unlisted = || Fault::UnlistedMethod { class, name, descriptor, is_static: call.is_static };
                (self.case(method, &call.arguments).ok_or_else(unlisted)?, self.delegates(api, method, &call.arguments))
            }
            _ => (&*ALLOWED, false),
        };
        self.emit(Event::Outside(member, matches!(target, Target::Api(..))));
        let mut env = self.callee_env(call.arguments.clone());
        self.establish(&contract.requires, &env, Demand::Contract(member.class, member.name))?;
        let mut callbacks = Callbacks::default();
        contract.calls.iter().try_for_each(|callback| self.callback(callback, &env, &mut callbacks))?;
        let broken = delegates || callbacks.anything;
        let anything = broken || contract.calls_anything;
        call.lambda
            .filter(|_| anything || !contract.borrows)
            .into_iter()
            .for_each(|class| self.emit(Event::Made(class)));
        let frames = self.pay(contract, &callbacks, anything, &env)?;
        // An override outside the bundle may spend any counter. What the host allows spends only the built-in ones.
        let is_allowed = matches!(target, Target::Unknown(class) if self.program.outside.allows(class, member.name));
        if anything && self.program.open_world && !is_allowed {
            (BUILT_IN.len()..self.setting.places.len()).for_each(|resource| self.spend(resource, None));
        }
        let ensures = if broken { &[][..] } else { &contract.ensures };
        self.remember_all(ensures, contract.grants.iter().chain(&contract.returns).map(|moved| &moved.1), &mut env)?;
        self.phase(2);
        if anything {
            self.emit(Event::Anything);
            self.write_anything();
        } else {
            let writes: Vec<_> = contract.writes.iter().filter_map(|write| self.setting.written(write)).collect();
            self.forget(&writes, Some(&env.params))?;
            self.forget(&callbacks.writes, None)?;
        }
        let quiet = contract.throws_nothing && !callbacks.throws && !anything;
        self.throw(if quiet { Thrown::Error } else { Thrown::Any }, (!quiet).into(), frames)?;
        let result = self.returned(member.descriptor, ensures, &mut env)?;
        for (resource, e) in &contract.grants {
            let amount = self.amount(Some(e), &env)?;
            self.spend(*resource, Some(-amount.unwrap_or_default()));
        }
        for (resource, e) in &contract.returns {
            let amount = self.amount(Some(e), &env)?;
            self.spend(*resource, amount);
        }
        self.next(result)
    }

    /// Spends the contract's costs and those of its callbacks, and gives the frames that these need.
    fn pay(
        &mut self,
        contract: &Contract,
        callbacks: &Callbacks,
        anything: bool,
        env: &Env,
    ) -> Result<Option<Sum>, Fault> {
        for (resource, e) in &contract.costs {
            let amount = self.amount(e.as_ref(), env)?;
            self.spend(*resource, amount);
        }
        let mut frames = Some(Sum::default());
        for (callback, needs) in contract.calls.iter().zip(&callbacks.needs) {
            let times = self.amount(callback.times.as_ref().filter(|_| !anything), env)?;
            for (resource, need) in needs.iter().enumerate().filter(|need| *need.1 != Some(Sum::default())) {
                match resource {
                    STACK => frames = frames.zip(need.clone()).map(|(frames, need)| &frames + &need),
                    _ => self.spend(resource, need.as_ref().zip(times.as_ref()).map(|(need, times)| need * times)),
                }
            }
        }
        for resource in (0..self.setting.places.len()).filter(|&resource| anything && resource != STACK) {
            if resource < BUILT_IN.len() || self.setting.is_spent_by_library(resource) {
                self.spend(resource, None);
            }
        }
        Ok(frames.filter(|_| !anything))
    }

    /// What one call of a callback needs: the most of any of the bundle's targets, plus that of the outside ones.
    fn callback(&mut self, callback: &'a Callback, env: &Env, all: &mut Callbacks) -> Result<(), Fault> {
        let (program, count) = (self.program, self.setting.places.len());
        let (class, name, descriptor) = (&*callback.class, &*callback.name, &*callback.descriptor);
        let member = MemberRef { class, name, descriptor, kind: MemberKind::Method };
        let receiver = callback.receiver.and_then(|param| env.params.get(usize::from(param)).copied());
        let targets = match receiver.map(|x| self.info(x)) {
            Some(info) if info.null == Some(true) => Vec::new().into(),
            Some(Info { exact: Some(exact), .. }) => {
                self.burn(program.effort(exact))?;
                program.select(exact, member).into()
            }
            _ => program.dispatch(member)?,
        };
        let (mut most, mut outside) = (vec![Some(Rational::ZERO); count], vec![Some(Sum::default()); count]);
        for &target in targets.iter() {
            self.burn(16 + count)?;
            match (target, receiver) {
                (Target::Bundle(method), _) => {
                    let triple = self.unconditional(method)?;
                    for (resource, most) in most.iter_mut().enumerate() {
                        let need =
                            self.setting.effect(&triple.spec, resource).and_then(|effect| effect.0.as_constant());
                        *most = most.zip(need).map(|(most, need)| if most < need { need } else { most });
                    }
                    all.anything |= triple.writes.iter().any(|written| match *written {
                        Written::Field(field) | Written::Of(_, field) => {
                            self.is_measure(field) || field == program.elements(Element::Reference)
                        }
                        _ => true,
                    });
                    self.burn(triple.writes.len())?;
                    all.writes.extend(&triple.writes);
                    all.throws |= !triple.spec.throws_nothing;
                    self.emit(Event::Call(triple, None));
                }
                (Target::Api(api, method), Some(receiver)) => {
                    self.emit(Event::Outside(MemberRef { class: &api.name, ..member }, true));
                    let case = self.case(method, &[receiver]).filter(|case| case.requires.is_empty());
                    let case =
                        case.ok_or_else(|| Fault::NoSpec(crate::jvm::java_signature(&api.name, name, descriptor)))?;
                    let plain = case.calls.is_empty() && case.writes.is_empty() && !case.calls_anything;
                    all.anything |= !plain || self.delegates(api, method, &[receiver]);
                    all.throws |= !case.throws_nothing;
                    let env = Env { params: vec![receiver], ..env.clone() };
                    let returns = case.returns.iter().map(|(resource, e)| (resource, Some(e)));
                    for (&resource, e) in case.costs.iter().map(|(resource, e)| (resource, e.as_ref())).chain(returns) {
                        let amount = self.amount(e.filter(|e| is_steady(e)), &env)?;
                        if let Some(total) = outside.get_mut(resource) {
                            *total = total.take().zip(amount).map(|(total, amount)| &total + &amount);
                        }
                    }
                }
                (Target::Api(..), None) => {}
                _ => all.anything = true,
            }
        }
        all.needs.push(outside.into_iter().zip(most).map(|(outside, most)| Some(outside?.plus(most?))).collect());
        Ok(())
    }
}
