//! The manual's CDDL describes the certificates that we write.

use jarproof_tests::cli::Shell;

use crate::{certified, messenger, script};

fn check(shell: &Shell, bundles: &str) -> String {
    shell.write("check_cddl.py", include_str!("../../tools/check_cddl.py"));
    shell.write("format.md", include_str!("../../../docs/bundle-format.md"));
    script(shell, &format!("python3 check_cddl.py format.md {bundles}"))
}

#[test]
fn every_field_and_variant_fits_the_cddl() {
    let (shell, text) = (messenger(), include_str!("every.cert"));
    shell.write("every.cert", text);
    shell.write("later.cert", text.replace("version: 1", "version: 2"));
    for name in ["every", "later"] {
        shell.succeed(&format!("pack plugin --certificate {name}.cert -o {name}.jar"));
    }
    assert_eq!(check(&shell, "every.jar later.jar"), "every.jar fits\nlater.jar does not fit\n");
}

#[test]
fn an_inferred_certificate_fits_the_cddl() {
    assert_eq!(check(&certified(), "bulk.jar"), "bulk.jar fits\n");
}
