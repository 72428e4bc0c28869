//! Bounds for a terminal.

use std::fmt;

use super::{Method, Report};
use crate::explain::printable;

/// A longer bound pushes its class aside, and leaves the other rows as they are.
const WIDEST: usize = 48;

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.methods.iter().try_for_each(|method| writeln!(f, "{method}"))?;
        let bounded = self.methods.iter().filter(|method| method.bounds[0].1.is_some()).count();
        let terminate = self.methods.iter().filter(|method| method.terminates).count();
        writeln!(
            f,
            "methods: {}, with a bound on steps: {bounded}, proved to terminate: {terminate}",
            self.methods.len()
        )
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{}", printable(&self.method))?;
        let label = self.bounds.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
        let conditions = [("requires", &self.requires), ("when", &self.when)];
        for (name, condition) in conditions.iter().filter_map(|(name, text)| Some((name, text.as_ref()?))) {
            writeln!(f, "  {name:label$}  {}", printable(condition))?;
        }
        let lengths = self.bounds.iter().filter_map(|(_, bound)| Some(bound.as_ref()?.chars().count()));
        let width = lengths.filter(|&length| length <= WIDEST).max().unwrap_or(0);
        if self.terminates || self.bounds.iter().any(|(_, bound)| bound.is_some()) {
            for ((name, bound), (_, growth)) in self.bounds.iter().zip(&self.growth) {
                match bound.as_ref().zip(growth.as_ref()) {
                    Some((bound, growth)) => {
                        writeln!(f, "  {name:label$}  {:width$}  {}", printable(bound), printable(growth))?;
                    }
                    None if name == "steps" && self.terminates => writeln!(f, "  {name:label$}  no bound, but finite")?,
                    None => writeln!(f, "  {name:label$}  no bound")?,
                }
            }
        } else {
            writeln!(f, "  no bound")?;
        }
        self.blockers.iter().try_for_each(|obstacle| writeln!(f, "  {:label$}  {}", "because", obstacle.summary()))
    }
}
