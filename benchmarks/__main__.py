"""Runs the benchmarks behind docs/benchmarks.md, and prints their tables. Keep the machine otherwise idle."""

import argparse
from importlib import import_module

PARTS = ("peers", "scale", "medians", "quality", "questions", "service", "upload", "soak")

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
parser.add_argument("--instances", metavar="FOLDER", help="public benchmark files, for `quality`, `questions` and `medians`")
arguments = parser.parse_args()
if unknown := set(arguments.parts) - set(PARTS):
    parser.error(f"there is no benchmark called {unknown.pop()}")

for part in arguments.parts or PARTS:
    print(f"\n## {part}\n", flush=True)
    if part == "medians":
        import_module("benchmarks.medians").main(folder=arguments.instances)
    elif part not in ("quality", "questions"):
        import_module(f"benchmarks.{part}").main()
    elif arguments.instances:
        import_module(f"benchmarks.{part}").main(arguments.instances)
    else:
        print("Left out: name a folder of instances with --instances.")
