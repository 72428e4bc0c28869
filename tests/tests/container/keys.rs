use std::os::unix::fs::{PermissionsExt, symlink};

use jarproof::keys::{KeyError, generate, load};
use jarproof_consumer::trust::TrustError;

use crate::*;

fn load_trust(folder: &Folder, trusted: &str, revoked: &[&str], required: usize) -> Result<Trust, TrustError> {
    Trust::load(&[folder.path(trusted)], &Vec::from_iter(revoked.iter().map(|name| folder.path(name))), required)
}

#[test]
fn generated_keys_are_openssl_s_and_are_never_overwritten() {
    let folder = Folder::new();
    let pair = generate(&folder.path("me.v1")).unwrap();
    assert_eq!(pair.private.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    assert_eq!(folder.run("openssl pkey -in me.v1.key -pubout").as_bytes(), folder.read("me.v1.pub"));
    let digest = folder.run("openssl pkey -pubin -in me.v1.pub -outform DER | tail -c 32 | openssl sha256 -r");
    assert_eq!(pair.fingerprint.to_string(), format!("SHA256:{}", &digest[..64]));
    assert!(matches!(generate(&folder.path("me.v1")), Err(KeyError::Exists(path)) if path == pair.private));
    assert_eq!(Fingerprint::of(&load(&pair.private).unwrap().verifying_key()), pair.fingerprint);
    symlink("nowhere", folder.path("half.pub")).unwrap();
    assert!(matches!(generate(&folder.path("half")), Err(KeyError::Exists(_))));
    assert!(matches!(generate(&folder.path("no/folder")), Err(KeyError::Write(..))));
    assert_eq!(folder.run("ls -A"), "half.pub\nme.v1.key\nme.v1.pub\n");
}

#[test]
fn openssl_and_openssh_keys_work_however_they_were_saved() {
    let (folder, bundle) = small(&[]);
    folder.run("openssl genpkey -algorithm ed25519 -out ssl; openssl pkey -in ssl -pubout -out ssl.pub");
    folder.run("ssh-keygen -q -t ed25519 -N '' -C 'a comment' -f ssh");
    let savers: [fn(String) -> Vec<u8>; 4] = [
        |text| text.into(),
        |text| format!("\u{FEFF}{}", text.replace('\n', "\r\n")).into(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| [b"# caf\xE9\n\n  ", text.replace('\n', " \n  ").trim().as_bytes()].concat(),
    ];
    for (name, save) in ["ssl", "ssh"].into_iter().flat_map(|name| savers.map(|save| (name, save))) {
        let resave = |from: &str, to| folder.write(to, save(String::from_utf8(folder.read(from)).unwrap()));
        let key = load(&resave(name, "saved.key")).unwrap();
        let trust = Trust::load(&[resave(&format!("{name}.pub"), "saved")], &[], 1).unwrap();
        assert_eq!(signers(&sign(&bundle, &key).unwrap(), &trust), Ok(vec![Fingerprint::of(&key.verifying_key())]));
    }
}

#[test]
fn wrong_key_files_are_named_for_what_they_are() {
    let folder = Folder::new();
    generate(&folder.path("me")).unwrap();
    folder.run(
        "openssl genpkey -algorithm ed25519 -aes128 -pass pass:secret -out ssl
         ssh-keygen -q -t ed25519 -a 1 -N secret -f ssh; ssh-keygen -q -t ecdsa -N '' -f ecdsa
         openssl genpkey -algorithm x25519 -out x; (echo; openssl pkey -in x -pubout) > x.pub; : > empty",
    );
    let private = |name| load(&folder.path(name)).unwrap_err();
    assert!(matches!([private("ssl"), private("ssh")], [KeyError::Encrypted(..), KeyError::Encrypted(..)]));
    assert!(matches!([private("me.pub"), private("ssh.pub")], [KeyError::PublicKey(_), KeyError::PublicKey(_)]));
    assert!(["ecdsa", "x", "empty"].into_iter().all(|name| matches!(private(name), KeyError::NotAKey(_))));
    assert!(matches!(private("missing"), KeyError::Read(TrustError::Io(..))));
    // The neutral element of the curve.
    folder.write("weak", "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIAEAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA");
    folder.write("huge", vec![b'#'; 2 << 20]);
    let public = |name| load_trust(&folder, name, &[], 1).unwrap_err();
    assert!(matches!(public("me.key"), TrustError::PrivateKey(_)));
    assert!(matches!(public("ecdsa.pub"), TrustError::NotAKey(_, 1)));
    assert!(matches!(public("x.pub"), TrustError::NotAKey(_, 2)));
    assert!(matches!(public("empty"), TrustError::NoKeys(_)));
    assert!(matches!(public("weak"), TrustError::WeakKey(_, 1)));
    assert!(matches!(public("huge"), TrustError::TooLarge(_)));
}

#[test]
fn folders_of_keys() {
    let (folder, bundle) = small(&[]);
    folder.write("keys/README", "not a key");
    let pairs = ["keys/a", "keys/b"].map(|name| generate(&folder.path(name)).unwrap());
    folder.run("mkdir gone; cd keys; cp a.pub again.pem; cp a.key private.pem; cp b.pub ../gone/b.old");
    let bundle = pairs.iter().fold(bundle, |bundle, pair| sign(&bundle, &load(&pair.private).unwrap()).unwrap());
    let [a, b] = pairs.map(|pair| pair.fingerprint);
    let verdict = |revoked, required| signers(&bundle, &load_trust(&folder, "keys", revoked, required).unwrap());
    assert_eq!(verdict(&[], 2), Ok(vec![a, b]));
    assert_eq!(verdict(&["gone"], 1), Ok(vec![a]));
    assert_eq!(verdict(&["gone"], 2), Err(SignatureError::Revoked(b)));
    for required in [0, 3] {
        assert!(matches!(load_trust(&folder, "keys", &[], required), Err(TrustError::Required { keys: 2, .. })));
    }
    assert!(matches!(load_trust(&folder, "app", &[], 1), Err(TrustError::NoKeys(_))));
    assert!(matches!(load_trust(&folder, "keys", &["app"], 1), Err(TrustError::NotAKey(..))));
}
