//! Damaged input never makes a reader or the kernel panic, hang or run away with memory.

use std::fs;
use std::sync::LazyLock;

use jarproof::certify;
use jarproof::pack::Input;
use jarproof::sign::sign;
use jarproof_consumer::archive::CERTIFICATE;
use jarproof_consumer::audit::{Methods, Options, audit};
use jarproof_consumer::{Policy, cbor, certificate_text, verify, verify_proofs};
use jarproof_logic::certificate::Certificate;
use jarproof_tests::cases;
use jarproof_tests::dice::Dice;
use jarproof_tests::zip::write;

use crate::campaign::Campaign;
use crate::{mutate, zip};

/// A case as a signed bundle, and in parts.
struct Sample {
    policy: Policy,
    policy_text: Vec<u8>,
    bundle: Vec<u8>,
    classes: zip::Entries,
    certificate: Vec<u8>,
    certificate_text: Vec<u8>,
}

static CORPUS: LazyLock<Vec<Sample>> = LazyLock::new(|| {
    let sample = |case: cases::Case| {
        let policy = Policy::parse("case.policy", &case.policy).unwrap();
        let certified = certify(&Input::read(&case.safe.jar, &[]).unwrap(), Some(&policy), &|_, _| {}).unwrap();
        let mut classes = zip::read(&certified.bundle).unwrap();
        let certificate = classes.iter().find(|entry| entry.0 == CERTIFICATE.as_bytes()).unwrap().1.clone();
        classes.retain(|entry| entry.0.ends_with(b".class"));
        let certificate_text = certificate_text::print(&cbor::decode(&certificate).unwrap()).into();
        let bundle = sign(&certified.bundle, &zip::key()).unwrap();
        Sample { policy, policy_text: case.policy.into(), bundle, classes, certificate, certificate_text }
    };
    cases::all().into_iter().step_by(3).map(sample).collect()
});

impl Sample {
    fn with(classes: &zip::Entries, certificate: &[u8]) -> Vec<u8> {
        write(&[&classes[..], &[(CERTIFICATE.into(), certificate.into())]].concat())
    }
}

/// `damage` makes an input from a sample and a donor, and `read` tells whether it was taken.
fn fuzz(
    name: &str,
    damage: impl Fn(&Sample, &Sample, &mut Dice) -> Vec<u8> + Sync,
    read: impl Fn(&Sample, &[u8]) -> bool + Sync,
) {
    let corpus = &*CORPUS;
    let campaign = Campaign::run(name, 1000, |campaign| {
        let last = campaign.evidence("last");
        campaign.each(|campaign, seed| {
            let mut dice = Dice::new(seed, name);
            let (sample, donor) = (&corpus[dice.below(corpus.len())], &corpus[dice.below(corpus.len())]);
            let input = damage(sample, donor, &mut dice);
            fs::write(&last, &input).unwrap();
            campaign.add(if read(sample, &input) { "taken" } else { "refused" }, true);
        });
    });
    // Inputs that all fail at the first check would show little.
    let (taken, refused) = (campaign.count("taken"), campaign.count("refused"));
    assert!(taken + refused < 1000 || taken > 0 && refused > 0);
}

fn changed(input: &[u8], donor: &[u8], dice: &mut Dice, change: impl Fn(&mut Vec<u8>, &[u8], &mut Dice)) -> Vec<u8> {
    let mut input = input.to_vec();
    (0..dice.pick(&[1, 1, 1, 2, 3, 8])).for_each(|_| change(&mut input, donor, dice));
    input
}

/// Checks the proofs, and describes the bundle whether or not they hold.
fn inspect(sample: &Sample, bundle: &[u8]) -> bool {
    let mut options = Options::default();
    (options.policy, options.methods) = (Some(&sample.policy), Methods::All);
    _ = audit(bundle, &options);
    verify_proofs(bundle, Some(&sample.policy)).is_ok()
}

#[test]
fn class_files() {
    let damage = |sample: &Sample, donor: &Sample, dice: &mut Dice| {
        let (mut classes, at) = (sample.classes.clone(), dice.below(sample.classes.len()));
        classes[at].1 = changed(&classes[at].1, &donor.classes[0].1, dice, mutate::bytes);
        Sample::with(&classes, &sample.certificate)
    };
    fuzz("class_files", damage, inspect);
}

#[test]
fn archives() {
    fuzz(
        "archives",
        |sample, donor, dice| changed(&sample.bundle, &donor.bundle, dice, mutate::bytes),
        |sample, input| {
            let accepted = verify(input, Some(&sample.policy), &zip::trust()).is_ok();
            assert!(!accepted || zip::read(input) == zip::read(&sample.bundle), "other content was accepted");
            accepted
        },
    );
}

#[test]
fn cbor() {
    fuzz(
        "cbor",
        |sample, donor, dice| changed(&sample.certificate, &donor.certificate, dice, mutate::bytes),
        |_, input| cbor::decode::<Certificate>(input).inspect(|c| assert_eq!(cbor::encode(c).unwrap(), input)).is_ok(),
    );
}

#[test]
fn certificate_text() {
    fuzz(
        "certificate_text",
        |sample, donor, dice| changed(&sample.certificate_text, &donor.certificate_text, dice, mutate::text),
        |_, input| {
            certificate_text::parse(&String::from_utf8_lossy(input)).map(|c| certificate_text::print(&c)).is_ok()
        },
    );
}

#[test]
fn policies() {
    let manual = include_bytes!("../../../docs/policies.md");
    fuzz(
        "policies",
        |sample, donor, dice| {
            let donor = if dice.one_in(2) { &manual[..] } else { &donor.policy_text };
            changed(&sample.policy_text, donor, dice, mutate::text)
        },
        |sample, input| {
            let policy = Policy::parse("fuzz.policy", &String::from_utf8_lossy(input));
            policy.map(|policy| verify_proofs(&sample.bundle, Some(&policy))).is_ok()
        },
    );
}

#[test]
fn kernel() {
    let damage = |sample: &Sample, donor: &Sample, dice: &mut Dice| {
        let wild = |bytes: &mut _, donor: &_, dice: &mut _| mutate::cbor::mutate(bytes, donor, true, dice);
        Sample::with(&sample.classes, &changed(&sample.certificate, &donor.certificate, dice, wild))
    };
    fuzz("kernel", damage, inspect);
}
