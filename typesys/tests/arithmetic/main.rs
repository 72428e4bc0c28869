//! The simplex, the solver, the numeric domains and the closed forms, against brute force and the kernel.

mod closed_forms;
mod dice;
mod domains;
mod farkas;
mod lp;
mod notation;
mod paths;
mod solver;
mod witnesses;
