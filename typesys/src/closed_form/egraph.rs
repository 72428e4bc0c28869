//! Equality saturation over the laws.
//!
//! A whole polynomial is one node, so associativity, commutativity and distribution need no rules. The loop is our own
//! because egg's runner also stops by the clock.

use std::collections::BTreeSet;
use std::convert::Infallible;

use egg::{Analysis, DidMerge, EGraph, Id, Language};
use jarproof_logic::assertion::{Expr, Term};
use jarproof_logic::number::Rational;
use jarproof_logic::poly::Poly;

use super::laws::Laws;
use super::terms::{applied, argument, functions, is_well_formed, replaced};

const MAX_ITERATIONS: usize = 8;
const MAX_NODES: usize = 500;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Operator {
    /// A term that is no function.
    Leaf(Term),
    /// This function, of the only child instead of its own argument, which is 0.
    Function(Term),
    /// A polynomial in the children, by their places.
    Polynomial(Poly<usize>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Node(Operator, Vec<Id>);

impl Language for Node {
    type Discriminant = Operator;

    fn discriminant(&self) -> Operator {
        self.0.clone()
    }

    fn matches(&self, other: &Self) -> bool {
        self.0 == other.0
    }

    fn children(&self) -> &[Id] {
        &self.1
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.1
    }
}

/// How hard a form is to read: its distinct functions, then the size of their arguments, then its own size.
type Cost = (usize, usize, usize);

fn cost(e: &Expr) -> Cost {
    let size = |e: &Expr| {
        let term = |factors: usize, c: Rational| 2 * factors + usize::from(c.abs() != Rational::ONE || factors == 0);
        e.all_terms().filter(|(_, c)| !c.is_zero()).map(|(factors, c)| term(factors.len(), c)).sum::<usize>()
    };
    // Between `nat(2*n + 2)` and `2*nat(n + 1)`, the smaller numbers inside win.
    let bits = |c: Rational| (c.numerator().unsigned_abs().max(1).ilog2() + c.denominator().max(1).ilog2()) as usize;
    let inside = |e: &Expr| 4 * size(e) + e.terms().iter().map(|term| bits(term.1)).sum::<usize>();
    if !is_well_formed(e) {
        return (usize::MAX, 0, 0);
    }
    let functions = functions(e);
    (functions.len(), functions.into_iter().filter_map(argument).map(inside).sum(), size(e))
}

/// Keeps the plainest form of each class. Like terms merge only in a whole form, so the cost of a node is not a
/// function of its children's costs, as egg's extractor would need.
#[derive(Default)]
struct Plainest;

type Graph = EGraph<Node, Plainest>;

impl Analysis<Node> for Plainest {
    type Data = (Cost, Expr);

    fn make(graph: &mut Graph, node: &Node, _: Id) -> Self::Data {
        let e = form(graph, node);
        (cost(&e), e)
    }

    fn merge(&mut self, kept: &mut Self::Data, other: Self::Data) -> DidMerge {
        if other.0 < kept.0 {
            *kept = other;
            DidMerge(true, false)
        } else {
            DidMerge(false, *kept != other)
        }
    }
}

/// A node with the plainest form of each child.
fn form(graph: &Graph, Node(operator, children): &Node) -> Expr {
    let child = |place: usize| graph[children[place]].data.1.clone();
    match operator {
        Operator::Leaf(term) => term.clone().expr(),
        Operator::Function(function) => applied(function, child(0)).expr(),
        Operator::Polynomial(polynomial) => {
            let Ok(e) = polynomial.substitute(|&place| Ok::<_, Infallible>(child(place)));
            e
        }
    }
}

fn add(graph: &mut Graph, e: &Expr) -> Id {
    if let Some(term) = e.as_variable() {
        let node = match argument(term) {
            Some(inner) => Node(Operator::Function(applied(term, Expr::default())), vec![add(graph, inner)]),
            None => Node(Operator::Leaf(term.clone()), Vec::new()),
        };
        return graph.add(node);
    }
    let terms = Vec::from_iter(e.variables().collect::<BTreeSet<_>>());
    let Ok(polynomial) = e.substitute(|term| Ok::<_, Infallible>(Poly::variable(terms.partition_point(|t| *t < term))));
    let children = terms.into_iter().map(|term| add(graph, &term.clone().expr())).collect();
    graph.add(Node(Operator::Polynomial(polynomial), children))
}

/// Applies every law once to every node. Says whether that taught anything.
fn grow(graph: &mut Graph, laws: &mut Laws) -> bool {
    let nodes = graph.classes().flat_map(|class| class.iter().map(move |node| (class.id, node)));
    let forms: Vec<_> = nodes.map(|(class, node)| (class, form(graph, node))).collect();
    let mut grown = false;
    for (class, e) in forms.into_iter().filter(|(_, e)| is_well_formed(e)) {
        for equal in laws.forms(&e).iter().chain([&e]) {
            if graph.total_size() < MAX_NODES {
                let other = add(graph, equal);
                grown |= graph.union(class, other);
            }
        }
    }
    graph.rebuild();
    grown
}

/// A plainer form of `e` that has another form of one of its functions: one that is no plainer alone, but cancels.
fn trade(graph: &mut Graph, e: &Expr) -> Option<Expr> {
    let mut best = (cost(e), None);
    for term in e.variables().filter(|term| argument(term).is_some()).collect::<BTreeSet<_>>() {
        let class = add(graph, &term.clone().expr());
        for node in graph[class].iter() {
            let traded = replaced(e, term, &form(graph, node));
            let cost = cost(&traded);
            if cost < best.0 {
                best = (cost, Some(traded));
            }
        }
    }
    best.1
}

/// The plainest form of `bound` that the laws reach within the limits.
pub fn plainest(bound: &Expr, laws: &mut Laws) -> Expr {
    let mut graph = Graph::default();
    let root = add(&mut graph, bound);
    graph.rebuild();
    for _ in 0..MAX_ITERATIONS {
        let grown = grow(&mut graph, laws);
        let best = graph[root].data.1.clone();
        let traded = trade(&mut graph, &best).map(|traded| add(&mut graph, &traded));
        let traded = traded.is_some_and(|traded| graph.union(root, traded));
        graph.rebuild();
        if !grown && !traded {
            break;
        }
    }
    graph[root].data.1.clone()
}
