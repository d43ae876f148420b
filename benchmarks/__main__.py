"""Runs the benchmarks behind docs/benchmarks.md, and prints their tables. Keep the machine otherwise idle."""

import argparse
from importlib import import_module
from inspect import signature

PARTS = (
    "peers",
    "rerank",
    "search",
    "data_selection",
    "suite",
    "stages",
    "startup",
    "scale",
    "medians",
    "medians_variants",
    "quality",
    "constraints",
    "questions",
    "location",
    "capacities",
    "neighbors",
    "parts",
    "service",
    "callers",
    "upload",
    "soak",
)

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
parser.add_argument("--instances", metavar="FOLDER", help="public benchmark files, which some of the parts need")
arguments = parser.parse_args()
if unknown := set(arguments.parts) - set(PARTS):
    parser.error(f"there is no benchmark called {unknown.pop()}")

for part in arguments.parts or PARTS:
    print(f"\n## {part}\n", flush=True)
    main = import_module(f"benchmarks.{part}").main
    if (folder := signature(main).parameters.get("folder")) is None:
        main()
    elif arguments.instances or folder.default is not folder.empty:
        main(folder=arguments.instances)
    else:
        print("Left out: name a folder of instances with --instances.")
