"""Users' text, made safe to show."""

import re
import sys


def printable(text: str) -> str:
    """Control characters spelt out: they would drive a terminal, and XML forbids them."""
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", lambda m: ascii(m[0])[1:-1], text)


def warn(trouble: str) -> None:
    """Of something that does not end the job."""
    print(printable(f"fwverify: {trouble}"), file=sys.stderr)
