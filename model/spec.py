"""From what a user types to a code."""

from __future__ import annotations

import json
import re

from . import families
from .code import Code
from .curve import Curve
from .field import Field

PRESETS = {
    "paper-hermitian": "hermitian:q=9,m=11,points=nonzero",
    "paper-hermitian-27": "hermitian:q=9,m=11",
    "paper-hcrs": "hcrs:q=9,m=9",
    "hermitian-64": "hermitian:q=16,m=21",
    "hermitian-512": "hermitian:q=64,m=119",
    "hermitian-4096": "hermitian:q=256,m=375",
    "hcrs-225": "hcrs:q=16,m=13",
    "rs-dvb": "rs:q=256,n=204,k=188",
    "rs-g709": "rs:q=256,n=255,k=239",
    "rs-ccsds": "rs:q=256,modulus=391,n=255,k=223,first_root=112,root_step=11,basis=ccsds-dual",
    "rs-kr4": "rs:q=1024,modulus=1033,n=528,k=514",
    "rs-kp4": "rs:q=1024,modulus=1033,n=544,k=514",
}


def load(spec: str) -> Code:
    family, _, rest = PRESETS.get(spec, spec).partition(":")
    keys = {}
    for part in re.split(r",(?=[a-z_]+=)", rest):
        key, _, value = part.partition("=")
        keys[key] = value if key in ("points", "basis", "equation") else json.loads(value)
    field = Field.of(keys.pop("q"), keys.pop("modulus", None), keys.pop("alpha", None))
    if "points" in keys:
        keys["nonzero"] = keys.pop("points") == "nonzero"
    if "basis" in keys:
        keys["dual"] = keys.pop("basis") == "ccsds-dual"
    name = spec.replace("-", "_") if spec in PRESETS else None
    if family == "curve":
        terms = {}
        for side, sign in zip(keys.pop("equation").split("="), (1, field.p - 1), strict=True):
            for term in side.split("+"):
                c, power = 1, {"x": 0, "y": 0}
                for factor in term.split("*"):
                    if factor[0] in power:
                        power[factor[0]] = int(factor[2:] or 1)
                    else:
                        c = int(factor)
                terms[power["x"], power["y"]] = int(field.mul(c, sign))
        return Code(families.curve_code(Curve.from_polynomial(field, terms), **keys), name)
    return Code(getattr(families, family)(field, **keys), name)
