//! What a failed proof says.

use jarproof_tests::javac::Program;

use crate::{messenger, project};

const SOURCE: &str = "package shop;

import host.*;

public class Till {
    static Object receipt() {
        return new long[100];
    }

    static void oneReceipt() {
        receipt();
    }

    static void receipts() {
        while (Net.flip()) {
            receipt();
        }
    }

    static void log() {
        new Gateway().flush();
    }

    static void close() {
        log();
    }

    static void remind(int mode, int n) {
        if (mode == 7) {
            Sms.authorise(1);
        }
        if (mode >= 7) {
            Sms.send();
        }
    }

    static void remindTwice(int n) {
        Sms.authorise(2 * n);
        for (int i = 0; i < n; i++) {
            Sms.send();
            Sms.send();
        }
    }

    static int last(int[] prices) {
        return prices[prices.length - 1];
    }

    static int change(int paid, int price) {
        return paid > price ? 1 : -1;
    }

    static int collatz(int n) {
        return n <= 1 ? 0 : collatz(n % 2 == 0 ? n / 2 : 3 * n + 1);
    }

    static native void beep();

    static void ring() {
        beep();
    }

    static class Voucher {
        public String toString() {
            Sms.send();
            return \"voucher\";
        }
    }

    static Object voucher() {
        return new Voucher();
    }
}
";

fn refusal(entries: &str) -> String {
    let shell = project(&Program::new("shop.Till", SOURCE), entries);
    shell.write("java/shop/Till.java", SOURCE);
    let done = shell.expect("certify app.jar --policy app.policy --source java -o out.jar", 1);
    assert_eq!((done.stdout.as_str(), shell.path("out.jar").exists()), ("", false));
    done.stderr
}

macro_rules! snapshots {
    ($($name:ident: $entries:expr;)*) => {
        $(#[test]
        fn $name() {
            insta::assert_snapshot!(refusal($entries));
        })*
    };
}

snapshots! {
    above_the_limit: "entry shop.Till.oneReceipt() { heap <= 512 }";
    allocation_in_a_loop: "entry shop.Till.receipts() { heap <= 1 MiB }";
    unlisted_call: "entry shop.Till.close() { }";
    unpaid_spend: "entry shop.Till.remind(int mode, int n) { }";
    only_overflow: "entry shop.Till.remindTwice(int n) { }";
    may_raise: "entry shop.Till.last(int[] prices) { never raises ArrayIndexOutOfBoundsException }";
    broken_ensures: "entry shop.Till.change(int paid, int price) { ensures result >= 0 }";
    endless_recursion: "entry shop.Till.collatz(int n) { terminates }";
    refused_construct: "entry shop.Till.ring() { }";
    uninvited_code: "entry shop.Till.voucher() { }";
}

/// The text between the backquotes after `lead`.
fn quoted<'a>(text: &'a str, lead: &str) -> &'a str {
    text.split_once(lead).unwrap_or_else(|| panic!("no {lead:?} in\n{text}")).1.split('`').nth(1).unwrap()
}

#[test]
fn following_the_help_gives_a_proof() {
    let declaration = quoted(&refusal("entry shop.Till.close() { }"), "could declare").to_owned();
    let requires = quoted(&refusal("entry shop.Till.remindTwice(int n) { }"), "it holds with").to_owned();
    let entries =
        format!("{declaration}\nentry shop.Till.close() {{ }}\nentry shop.Till.remindTwice(int n) {{ {requires} }}");
    project(&Program::new("shop.Till", SOURCE), &entries).succeed("certify app.jar --policy app.policy -o out.jar");
}

#[test]
fn without_sources_the_place_is_still_given() {
    let shell = project(&Program::new("shop.Till", SOURCE), "entry shop.Till.close() { }");
    let said = shell.expect("certify app.jar --policy app.policy -o out.jar", 1).stderr;
    assert!(said.contains("at shop.Till.log() (shop/Till.java:21)\n    called from"), "{said}");
}

#[test]
fn overspending_twin() {
    insta::assert_snapshot!(messenger().expect("certify overspending --policy messenger.policy -o out.jar", 1).stderr);
}
