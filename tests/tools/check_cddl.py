"""Checks bundles' certificates against the CDDL in the manual.

Usage: check_cddl.py bundle-format.md BUNDLE.jar...
"""

import re
import sys
import zipfile
from pathlib import Path

import pycddl


def main() -> None:
    page, *bundles = sys.argv[1:]
    section = Path(page).read_text(encoding="utf-8").split("\n## The certificate\n")[1]
    schema = pycddl.Schema("".join(re.findall(r"```cddl\n(.*?)```", section, re.DOTALL)))
    for bundle in bundles:
        with zipfile.ZipFile(bundle) as jar:
            try:
                schema.validate_cbor(jar.read("META-INF/jarproof/certificate.cbor"))
                print(bundle, "fits")
            except pycddl.ValidationError as error:
                print(bundle, "does not fit")
                print(error, file=sys.stderr)


if __name__ == "__main__":
    main()
