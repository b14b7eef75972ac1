"""The least config of a made-up stock, for tests that change one thing in it."""

import copy

import numpy as np
import pandas as pd
import tomli_w

import lbsa
from lbsa.assessment.stock import read_stock
from tests.assessment.stocks import made_up_lengths, written

YEARS, EDGES = list(range(2001, 2013)), np.arange(10, 50)


class Least:
    """Writes the tables and the config into a folder."""

    def __init__(self, folder):
        self.folder = folder
        self.index = self.table("index", index=np.linspace(30, 20, 12), unit="kg/h", timing=0.2)
        self.total = self.table("total", catch_t=900.0)
        self.split = self.table("split", landings_t=700.0, discards_t=200.0)
        self.bell = self.lengths("bell")
        self.values = {
            "recipe": "standard",
            "stock": {"name": "made up", "species": "plaice", "years": [2001, 2012]},
            "survey": [{"index": self.index, "lengths": self.bell}],
            "catch": {"table": self.total},
            "biology": {"weight_a": 0.0078, "weight_b": 3.05, "natural_mortality": 0.1}
            | {"maturity_l50": 25, "maturity_range": 4},
            "growth": {"linf_cm": 45, "k": 0.23},
        }

    def table(self, name, year=YEARS, **columns):
        return written(self.folder, name, year=year, **columns)

    def lengths(self, name, years=YEARS, edges=EDGES, mean=25, **options):
        return made_up_lengths(self.folder, name, years, edges, mean, **options)

    def increments(self, length_cm, increment_cm):
        table = written(self.folder, "moults", length_cm=length_cm, increment_cm=increment_cm)
        return {"growth": {"increments": table}}

    def shared(self, name, **tables):
        """One table of several, with a fleet column."""
        whole = pd.concat(pd.read_csv(path).assign(fleet=fleet) for fleet, path in tables.items())
        return written(self.folder, name, **whole.reset_index(drop=True))

    def fleets(self, **keys):
        """Changes that make two fleets, and give the first these keys."""
        first = {"name": "trawl", "table": self.split} | keys
        first = {key: value for key, value in first.items() if value is not None}
        return {"catch": None, "fleet": [first, {"name": "nets", "table": self.total}]}

    def config(self, changes):
        """The file, with changes by dotted key. None removes a key."""
        values = copy.deepcopy(self.values)
        for key, value in changes.items():
            node, (*sections, name) = values, key.split(".")
            for section in sections:
                node = node.setdefault(section, {})
                node = node[0] if isinstance(node, list) else node
            node[name] = value
            if value is None:
                del node[name]
        (self.folder / "stock.toml").write_text(tomli_w.dumps(values))
        return self.folder / "stock.toml"

    def check(self, changes):
        return lbsa.check(self.config(changes))

    def stock(self, changes):
        return read_stock(lbsa.read_config(self.config(changes)))
