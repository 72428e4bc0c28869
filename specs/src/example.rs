//! The example that `jarproof demo` writes out. No verdict depends on it.

macro_rules! files {
    ($($name:literal),*) => { &[$(($name, include_bytes!(concat!("../examples/messenger/", $name)))),*] };
}

/// A host's policy, a plugin that keeps it and one that overspends: each file's path and content.
pub const FILES: &[(&str, &[u8])] = files![
    "messenger.policy",
    "host/messenger/Sms.java",
    "plugin/bulk/Bulk.java",
    "plugin/bulk/Bulk.class",
    "overspending/bulk/Bulk.java",
    "overspending/bulk/Bulk.class"
];
