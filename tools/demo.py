"""Set up an environment and make a texture from a sample.

    python -m tools.demo

Any arguments are passed to the engine instead: python -m tools.demo loop samples/fire.mp4 -o out/fire
"""

import sys

from tools.environments import ROOT, call, environment


def main() -> None:
    python = environment(".venv", ["--editable", "."])
    if sys.argv[1:]:
        call(python, "-m", "engine", *sys.argv[1:])
        return
    call(python, "-m", "engine", "synth", "samples/river.mp4", "-o", "out/demo", "--auto", "--overwrite")
    print("To see it, open", (ROOT / "out" / "demo" / "preview.html").as_uri())


if __name__ == "__main__":
    main()
