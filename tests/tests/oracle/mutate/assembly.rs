//! Changes to a class's text that mostly keep it valid and keep every offset, so that the old proof nearly fits.

use jarproof_tests::dice::Dice;

/// Any word of a family can stand for any other.
const FAMILIES: &[&str] = &[
    "iadd isub imul idiv irem iand ior ixor ishl ishr iushr",
    "ladd lsub lmul ldiv lrem land lor lxor",
    "lshl lshr lushr",
    "i2b i2c i2s ineg nop",
    "iconst_m1 iconst_0 iconst_1 iconst_2 iconst_3 iconst_4 iconst_5 iload_0 iload_1",
    "ifeq ifne iflt ifge ifgt ifle",
    "if_icmpeq if_icmpne if_icmplt if_icmpge if_icmpgt if_icmple",
    "ifnull ifnonnull",
    "if_acmpeq if_acmpne",
    "dup dup_x1 dup_x2",
    "dup2 dup2_x1 dup2_x2",
    "swap nop",
    "monitorenter monitorexit pop",
    "boolean char float double byte short int long",
    "host/Sms/sendParts(I)V host/Sms/authorise(I)V host/Net/upload(I)V",
    "host/Sms/send()V host/Disk/open()V host/Disk/close()V",
    "all java/lang/RuntimeException java/lang/ArithmeticException java/lang/NullPointerException java/lang/Error",
    "public protected private synthetic",
    "final volatile",
    "g/Node/next g/Node/other",
    "g/K0/s0 g/K1/s1 g/K2/s2 g/Main/count",
    "g/K0 g/K1 g/K2",
    "g/I0 g/I1",
    "g/I0/m(I)I g/I1/m(I)I",
    "g/C0 g/C1 g/C2 h/C1 h/C2",
    "m(I)I n(I)I",
    "v pad",
];

pub fn mutate(source: &mut String, dice: &mut Dice) {
    let mut lines: Vec<Vec<String>> = source.lines().map(|line| line.split(' ').map(String::from).collect()).collect();
    let labels: Vec<_> = lines.iter().filter_map(|line| line[0].strip_suffix(':').map(String::from)).collect();
    for _ in 0..50 {
        let at = dice.below(lines.len());
        let place = dice.below(lines[at].len());
        let (first, word) = (&*lines[at][0], &*lines[at][place]);
        let family = FAMILIES.iter().find(|family| family.split(' ').any(|member| member == word));
        let new = match (word.trim_end_matches('L').parse::<i64>(), family) {
            _ if word == ".catch" || word == ".implements" => {
                let line = lines.remove(at);
                lines.splice(at.saturating_sub(1)..at.saturating_sub(1), dice.one_in(2).then_some(line));
                break;
            }
            (Ok(_), _) if first == ".version" => continue,
            (Ok(_), _) if first.starts_with('a') => dice.word("5 6 11").into(),
            (Ok(_), _) if first == "iload" || first == "istore" => dice.word("0 1 7 16").into(),
            (Ok(n), _) => {
                format!("{}{}", n.wrapping_add(dice.pick(&[1, -1, 3])), if word.ends_with('L') { "L" } else { "" })
            }
            (_, Some(family)) => dice.word(family).into(),
            _ if labels.iter().any(|label| label == word) => dice.pick(&labels),
            _ => continue,
        };
        lines[at][place] = new;
        break;
    }
    *source = lines.iter().map(|line| line.join(" ") + "\n").collect();
}
