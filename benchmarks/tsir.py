"""tsir (Holme 2021, github.com/pholme/tsir), the peer for timed contacts.

SIRNEO_TSIR names the folder in which it was built, after two edits: in tsir.c the source is
infected at time 0, not at a random time, and in tsir.h NAVG is 20000, not a million.
"""

import os
import re
import subprocess
from collections import defaultdict
from pathlib import Path


def tsir_folder():
    """The folder, or None with a word on how to supply it."""
    folder = Path(os.environ.get("SIRNEO_TSIR", "tsir"))
    if not (folder / "tsir").is_file():
        print("Skipped tsir: set SIRNEO_TSIR to the folder in which it was built.")
        return None
    return folder


class Tsir:
    """Contacts come in order of time, from step 1 on, since the case transmits after step 0."""

    def __init__(self, folder, nodes, source, target, step):
        self.program = folder / "tsir"
        self.runs = int(re.search(r"#define NAVG (\d+)", (folder / "tsir.h").read_text())[1])
        met = [defaultdict(list) for _ in range(nodes)]
        for one, other, when in zip(source.tolist(), target.tolist(), step.tolist(), strict=True):
            met[one][other].append(when)
            met[other][one].append(when)
        numbers = [nodes, step.max()]
        for neighbours in met:
            numbers.append(len(neighbours))
            for other, steps in sorted(neighbours.items(), key=lambda each: -each[1][-1]):
                numbers += [other, len(steps), *steps]
        self.network = " ".join(map(str, numbers)).encode()

    def mean_size(self, p, nu):
        """Infections last, on average, the whole period divided by `nu`."""
        command = [self.program, str(p), str(nu), "1"]
        return float(subprocess.check_output(command, input=self.network).split()[0])

    def only_read(self):
        """Everyone recovers at once."""
        self.mean_size(0.5, 1e12)
