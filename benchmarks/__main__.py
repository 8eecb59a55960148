"""Run the named benchmarks, or all. Exits 1 if a target is missed."""

import sys
from importlib import import_module
from pathlib import Path

from backbone_lab.output.terminal import figure
from benchmarks.harness import Figure, Unavailable


def main(names: list[str]) -> int:
    known = sorted({path.stem for path in Path(__file__).parent.glob("[a-z]*.py")} - {"harness"})
    if unknown := set(names) - set(known):
        sys.exit(f"there is no benchmark {min(unknown)}: choose from {', '.join(known)}")
    missed = False
    for name in names or known:
        print(f"\n{name}", flush=True)
        try:
            for each in import_module(f"benchmarks.{name}").measure():
                print(_line(each), flush=True)
                missed |= not each.met
        except Unavailable as reason:
            print(f"  skipped: {reason}")
    return int(missed)


def _line(each: Figure) -> str:
    bounds = (("at most", each.at_most), ("at least", each.at_least))
    target = " and ".join(
        f"{words} {figure(bound)}" for words, bound in bounds if bound is not None
    )
    verdict = f"({target}: {'met' if each.met else 'MISSED'})" if target else ""
    return f"  {each.name:<64}{figure(each.value):>12} {each.unit} {verdict}".rstrip()


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
