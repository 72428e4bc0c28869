//! Four classes in two packages and two interfaces, each with its own idea of the method `m` and the field `v`.

use std::collections::BTreeSet;

use jarproof_tests::dice::Dice;

use super::{CLASS, constructor};

pub struct Hierarchy {
    /// Each class's name and the place of its superclass. The root is `g/C0`.
    classes: Vec<(String, Option<usize>)>,
}

impl Hierarchy {
    pub fn new(dice: &mut Dice) -> Self {
        let below = (1..4).map(|at| (format!("{}/C{at}", dice.word("g h")), Some(dice.below(at).max(dice.below(at)))));
        Self { classes: [("g/C0".into(), None)].into_iter().chain(below).collect() }
    }

    pub fn any_class(&self, dice: &mut Dice) -> String {
        dice.pick(&self.classes).0
    }

    /// Version 52 allows default methods, and code without jumps needs no stack maps.
    pub fn classes(&self, dice: &mut Dice, features: &mut BTreeSet<String>) -> Vec<String> {
        features.insert("awkward hierarchies".into());
        let mut sources = Vec::new();
        for at in 0..2 {
            let mut text = format!(".version 52 0\n.interface public g/I{at}\n");
            text += if at == 1 && dice.one_in(2) { ".implements g/I0\n" } else { "" };
            let flags =
                dice.pick(&["public", "public", "public abstract", "public abstract", "private", "public static", ""]);
            sources.push(text + &method(dice, flags, None) + &initialiser(dice));
        }
        for (name, parent) in &self.classes {
            let above = std::iter::successors(*parent, |&at| self.classes[at].1).map(|at| &*self.classes[at].0);
            let (ancestor, parent) = (dice.choose(above), parent.map_or("java/lang/Object", |at| &self.classes[at].0));
            let mut text = format!(".version 52 0\n.class public {name}\n.super {parent}\n{}", constructor(parent));
            for at in (0..2).filter(|_| dice.one_in(2)) {
                text += &format!(".implements g/I{at}\n");
            }
            text += if ancestor.is_none() || dice.one_in(2) { ".field public v I\n" } else { "" };
            text += dice.pick(&["", "", ".field pad J\n", ".field pad B\n"]);
            let flags = dice.pick(&[
                "public",
                "public",
                "public",
                "public",
                "",
                "",
                "",
                "synthetic",
                "synthetic",
                "protected",
                "private",
                "public static",
                "public abstract",
            ]);
            sources.push(text + &method(dice, flags, ancestor) + &initialiser(dice));
        }
        sources
    }
}

/// No flags, no method; `synthetic` alone makes it package-private. Each body has its own cost and result.
fn method(dice: &mut Dice, flags: &str, ancestor: Option<&str>) -> String {
    if flags.is_empty() {
        return String::new();
    } else if flags.contains("abstract") {
        return format!(".method {flags} m(I)I\n.end method\n");
    }
    let is_static = flags.contains("static");
    let argument = match ancestor.filter(|_| !is_static && dice.one_in(2)) {
        Some(class) => format!("aload_0\niload_1\ninvokespecial {class}/m(I)I"),
        None if dice.one_in(2) => format!("iload_{}", u8::from(!is_static)),
        None => "iconst_0".into(),
    };
    format!(
        ".method {flags} m(I)I\n{}{argument}\nbipush {}\niadd\nireturn\n.end method\n",
        work(dice),
        dice.between(-9, 9)
    )
}

fn initialiser(dice: &mut Dice) -> String {
    if dice.one_in(6) {
        format!(".method static <clinit>()V\n{}return\n.end method\n", work(dice))
    } else {
        String::new()
    }
}

fn work(dice: &mut Dice) -> String {
    let amount = dice.between(0, 40);
    let effect = match dice.below(4) {
        0 => "invokestatic host/Sms/sendParts(I)V".into(),
        1 => "newarray long\npop".into(),
        2 => format!("putstatic {CLASS}/count I"),
        _ => "pop".into(),
    };
    format!("{}bipush {amount}\n{effect}\n", "nop\n".repeat(dice.below(8)))
}
