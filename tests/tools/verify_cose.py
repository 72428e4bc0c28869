"""Checks a bundle's signatures with pycose and zipfile, sharing no code with jarproof.

Usage: verify_cose.py BUNDLE.jar KEY...   (each KEY is a file of 32 raw bytes)
"""

import hashlib
import sys
import zipfile
from collections.abc import Mapping
from pathlib import Path

import cbor2
from pycose.algorithms import EdDSA
from pycose.headers import KID, Algorithm
from pycose.keys.curves import Ed25519
from pycose.keys.okp import OKPKey
from pycose.messages.signmessage import SignMessage

SIGNATURE = "META-INF/jarproof/signature.cose"


def mutable(value: object) -> object:
    """Returns lists and dicts, which pycose needs; cbor2 6 gives immutable ones inside a tag."""
    if isinstance(value, (list, tuple)):
        return [mutable(item) for item in value]
    return dict(value) if isinstance(value, Mapping) else value


def main(bundle: str, keys: list[str]) -> None:
    """Prints `KEY valid` or `KEY invalid` for each key."""
    with zipfile.ZipFile(bundle) as jar:
        envelope = cbor2.loads(jar.read(SIGNATURE))
        names = [name for name in jar.namelist() if name != SIGNATURE]
        listing = sorted(
            [n.encode(), hashlib.sha256(jar.read(n)).digest()] for n in names
        )
    assert envelope.tag == SignMessage.cbor_tag
    message = SignMessage.from_cose_obj(mutable(envelope.value), True)
    payload = cbor2.dumps(listing, canonical=True)
    for path in keys:
        key = Path(path).read_bytes()
        (signer,) = (
            s for s in message.signers if s.phdr[KID] == hashlib.sha256(key).digest()
        )
        assert signer.phdr[Algorithm] is EdDSA
        signer.key = OKPKey(crv=Ed25519, x=key)
        signer.external_aad = b"jarproof/1"  # type: ignore[misc]
        print(
            path,
            "valid" if signer.verify_signature(detached_payload=payload) else "invalid",
        )


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
