use jarproof::sign::SignError;
use jarproof_consumer::cbor::CborError;
use jarproof_consumer::signature::{Envelope, MAX_SIGNATURES};

use crate::*;

/// Unpacks a bundle, lets `change` edit the folder `x`, and packs it again with another tool's compression.
fn repacked(bundle: &[u8], change: impl FnOnce(&Folder)) -> Vec<u8> {
    let folder = Folder::new();
    folder.write("in.jar", bundle);
    folder.run("python3 -m zipfile -e in.jar x");
    change(&folder);
    let list = "find * -type f; find a -type d";
    folder.run(&format!(
        "cd x; python3 -c 'import sys, zipfile
with zipfile.ZipFile(\"../out.jar\", \"w\", zipfile.ZIP_DEFLATED) as jar:
    for name in sys.argv[1:]: jar.write(name)' $({list})"
    ));
    folder.read("out.jar")
}

#[test]
fn enough_distinct_trusted_signers() {
    let (_, bundle) = small(&[1, 2, 1]);
    let [one, two] = [1, 2].map(fingerprint);
    assert_eq!(Envelope::of(&Jar::read(&bundle, drop).unwrap()).unwrap().claimed_signers(), [one, two]);
    for (trust, expected) in [
        (trust(&[2], &[], 1), Ok(vec![two])),
        (trust(&[1, 2, 3], &[], 2), Ok(vec![one, two])),
        (trust(&[1, 2], &[1], 1), Ok(vec![two])),
        (trust(&[1, 3], &[], 2), Err(SignatureError::TooFew { found: 1, required: 2 })),
        (trust(&[3], &[], 1), Err(SignatureError::Untrusted(vec![one, two]))),
        (trust(&[1], &[1], 1), Err(SignatureError::Revoked(one))),
    ] {
        assert_eq!(signers(&bundle, &trust), expected);
    }
    assert_eq!(signers(&small(&[]).1, &trust(&[1], &[], 1)), Err(SignatureError::Unsigned));
}

#[test]
fn recompression_keeps_a_signature_and_any_other_change_breaks_it() {
    let ((_, bundle), trust) = (small(&[1]), trust(&[1], &[], 1));
    assert_eq!(signers(&repacked(&bundle, |_| {}), &trust), Ok(vec![fingerprint(1)]));
    let ours = [": > META-INF/jarproof/x", "echo >> META-INF/jarproof/certificate.cbor"];
    for change in ["echo >> a/B.class", "echo >> Z", "rm Z", "mv Z Y"].into_iter().chain(ours) {
        let changed = repacked(&bundle, |folder| _ = folder.run(&format!("cd x; {change}")));
        assert_eq!(signers(&changed, &trust), Err(SignatureError::Mismatch(fingerprint(1))), "{change}");
    }
}

#[test]
fn forged_envelopes() {
    let (_, bundle) = small(&[1]);
    let trust = trust(&[1], &[], 1);
    let mut jar = Jar::read(&bundle, drop).unwrap();
    let good = jar.signature.clone().unwrap();
    let mut verdict = |envelope: Vec<u8>| {
        jar.signature = Some(envelope);
        verify(&jar, &trust).map(drop)
    };
    let (head, signature) = (&good[..6], &good[7..]);
    assert_eq!(verdict([head, b"\x80"].concat()), Err(SignatureError::Count(0)));
    let twice = [head, b"\x82", signature, signature].concat();
    assert_eq!(verdict(twice), Err(SignatureError::DuplicateSigner(fingerprint(1))));
    assert_eq!(verdict([head, b"\x98\x41", &signature.repeat(65)].concat()), Err(SignatureError::Count(65)));
    assert_eq!(verdict([&good[..12], b"\x26", &good[13..]].concat()), Err(SignatureError::Header));
    let unprotected = [&good[..4], b"\xA1\x01\x27", &good[5..]].concat();
    assert_eq!(verdict(unprotected), Err(SignatureError::Cbor(CborError::NotCanonical(2))));
    for bit in 0..good.len() * 8 {
        let mut changed = good.clone();
        changed[bit / 8] ^= 1 << (bit % 8);
        assert!(verdict(changed).is_err(), "bit {bit}");
    }
    assert_eq!(verdict(good), Ok(()));
}

#[test]
fn signing_refuses_a_plain_jar_and_one_signature_too_many() {
    let (folder, full) = small(&Vec::from_iter(0..MAX_SIGNATURES as u8));
    assert_eq!(sign(&full, &key(200)), Err(SignatureError::Count(MAX_SIGNATURES + 1).into()));
    assert_eq!(sign(&Input::read(&folder.path("app"), &[]).unwrap().to_jar(), &key(1)), Err(SignError::NotABundle));
}

#[test]
fn pycose_verifies_our_envelope() {
    let (folder, bundle) = small(&[1, 2]);
    folder.write("verify_cose.py", include_str!("../../tools/verify_cose.py"));
    folder.write("good.jar", &bundle);
    folder.write("bad.jar", repacked(&bundle, |folder| _ = folder.write("x/Z", "changed")));
    for number in [1, 2] {
        folder.write(&format!("{number}.raw"), key(number).verifying_key().as_bytes());
    }
    let output = folder.run("for jar in good bad; do python3 verify_cose.py $jar.jar 1.raw 2.raw; done");
    assert_eq!(output, "1.raw valid\n2.raw valid\n1.raw invalid\n2.raw invalid\n");
}
