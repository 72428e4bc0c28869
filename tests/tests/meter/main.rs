//! The JVM oracle, on programs whose figures are known.

mod bytecode;
mod cases;
mod known;
mod notation;
