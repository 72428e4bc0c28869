//! The syntax tree of a policy.

use crate::source::Origin;

/// A stretch of text, by the number of bytes that remain at its start and at its end.
#[derive(Clone, Copy, Debug, Default)]
pub struct Span {
    pub from: usize,
    pub to: usize,
}

/// A name, with its dots and any `[]`.
#[derive(Clone, Debug, Default)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

#[derive(Debug)]
pub enum Declaration {
    UseJdk,
    Include(Word),
    /// A name, and `booked` or `held`.
    Resource(Word, Option<&'static str>),
    Ghost(Word),
    Price(Word, Vec<(Word, u32)>),
    Layout(Vec<(Word, u32)>),
    Api(Api),
    Allow(Word),
    Reserve(Word),
    Entry(Word, Option<Vec<Parameter>>, Vec<(Span, Clause)>),
}

#[derive(Debug)]
pub struct Api {
    pub origin: Origin,
    pub name: Word,
    pub is_final: bool,
    pub interface: bool,
    pub superclass: Option<Word>,
    pub interfaces: Vec<Word>,
    pub members: Vec<(Span, Member)>,
}

#[derive(Debug)]
pub enum Member {
    Family(Word),
    Bytes(u32),
    /// `standalone`, `closed` or `complete`.
    Property(&'static str),
    /// Signatures that share a guard and a body.
    Group(Vec<Header>, Option<Ast>, Vec<(Span, Clause)>),
}

/// The signature of a method, or without parameters that of a field.
#[derive(Clone, Debug)]
pub struct Header {
    pub modifiers: Vec<&'static str>,
    pub result: Word,
    pub name: Word,
    pub parameters: Option<Vec<Parameter>>,
}

/// A type, and perhaps a name.
pub type Parameter = (Word, Option<Word>);

#[derive(Clone, Debug)]
pub enum Clause {
    Requires(Ast),
    Ensures(Ast),
    Costs(Word, Option<Ast>),
    Grants(Word, Ast),
    ThrowsNothing,
    Writes(Vec<Written>),
    Calls(Call),
    CallsAnything,
    Borrows,
    Limit(Word, Ast),
    Terminates,
    Never(Vec<Word>),
}

#[derive(Clone, Debug)]
pub enum Written {
    Anything,
    Any(Word),
    Elements(Word),
    Place(Ast),
}

#[derive(Clone, Debug)]
pub struct Call {
    pub any: bool,
    pub path: Word,
    pub parameters: Vec<Parameter>,
    pub result: Option<Word>,
    pub times: Option<Ast>,
}

/// An expression or a condition.
#[derive(Clone, Debug)]
pub struct Ast {
    pub node: Node,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Node {
    Number(i128),
    Path(Word),
    Call(Word, Vec<Ast>),
    Minus(Box<Ast>),
    /// Operators of one precedence, from the left. A list, so that a long sum is not a deep tree.
    Chain(Box<Ast>, Vec<(&'static str, Ast)>),
    Is(Box<Ast>, Vec<Word>),
}

impl Ast {
    /// The operands of `operator`, through any parentheses.
    pub fn operands(&self, operator: &str) -> Vec<&Ast> {
        match &self.node {
            Node::Chain(first, rest) if rest.iter().all(|(op, _)| *op == operator) => [&**first]
                .into_iter()
                .chain(rest.iter().map(|(_, ast)| ast))
                .flat_map(|a| a.operands(operator))
                .collect(),
            _ => vec![self],
        }
    }

    /// The function and the argument, if this is a call with one.
    pub fn as_call(&self) -> Option<(&str, &Ast)> {
        let Node::Call(function, arguments) = &self.node else { return None };
        if let [argument] = arguments.as_slice() { Some((&function.text, argument)) } else { None }
    }
}

impl Api {
    /// The signatures of its methods and fields.
    pub fn headers(&self) -> impl Iterator<Item = &Header> {
        self.members.iter().flat_map(|(_, member)| match member {
            Member::Group(headers, ..) => headers.as_slice(),
            _ => &[],
        })
    }

    /// Whether one of its members is static; an interface's fields always are.
    pub fn is_static(&self, header: &Header) -> bool {
        header.modifiers.contains(&"static") || self.interface && header.parameters.is_none()
    }
}
