"""Species by name or code, and the records that belong to them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from lbsa.errors import InputError
from lbsa.inputs.columns import squash
from lbsa.inputs.wording import quoted, suggestion


@dataclass(frozen=True)
class Species:
    """A species and its codes. One that is not listed here has only what the user gave."""

    name: str
    scientific_name: str = ""
    fao: str = ""
    aphia: int | None = None
    tsn: int | None = None
    nodc: int | None = None
    #: A bound set above any real fish, past which a length is a coding error.
    longest_cm: float | None = None

    @property
    def systems(self) -> set[str]:
        """The coding systems in which a record of the species can be recognised."""
        codes = {"W": self.aphia, "T": self.tsn, "N": self.nodc}
        return {system for system, code in codes.items() if code}


_LISTED = (
    Species("cod", "Gadus morhua", "COD", 126436, 164712, 8791030402, 200),
    Species("haddock", "Melanogrammus aeglefinus", "HAD", 126437, 164744, 8791031301, 120),
    Species("whiting", "Merlangius merlangus", "WHG", 126438, 164758, 8791031801, 95),
    Species("herring", "Clupea harengus", "HER", 126417, 161722, 8747010201, 50),
    Species("sprat", "Sprattus sprattus", "SPR", 126425, 161789, 8747011701, 25),
    Species("Norway pout", "Trisopterus esmarkii", "NOP", 126444, 164756, None, 40),
    Species("saithe", "Pollachius virens", "POK", 126441, 164727, None, 150),
    Species("mackerel", "Scomber scombrus", "MAC", 127023, 172414, None, 70),
    Species("plaice", "Pleuronectes platessa", "PLE", 127143, 172902, None, 100),
    Species("sole", "Solea solea", "SOL", 127160, 173001, None, 75),
    Species("dab", "Limanda limanda", "DAB", 127139, 172881, None, 55),
    Species("lemon sole", "Microstomus kitt", "LEM", 127140, 172888, None, 75),
    Species("witch", "Glyptocephalus cynoglossus", "WIT", 127136, 172873, None, 80),
    Species("flounder", "Platichthys flesus", "FLE", 127141, 172894, None, 70),
    Species("megrim", "Lepidorhombus whiffiagonis", "MEG", 127146, 172835, None, 75),
    Species("turbot", "Scophthalmus maximus", "TUR", 127149, 616195, None, 120),
    Species("brill", "Scophthalmus rhombus", "BLL", 127150, 172749, None, 90),
    Species("hake", "Merluccius merluccius", "HKE", 126484, 164795, None, 160),
    Species("anglerfish", "Lophius piscatorius", "MON", 126555, 164501, None, 220),
    Species("blue whiting", "Micromesistius poutassou", "WHB", 126439, 164774, 8791032201, 60),
    Species("horse mackerel", "Trachurus trachurus", "HOM", 126822, 168588, None, 75),
    Species("pollack", "Pollachius pollachius", "POL", 126440, 164728, None, 140),
    Species("ling", "Molva molva", "LIN", 126461, 164760, None, 220),
    Species("poor cod", "Trisopterus minutus", "POD", 126446, 164754, None, 45),
    Species("grey gurnard", "Eutrigla gurnardus", "GUG", 150637, 167044, None, 65),
    Species("spurdog", "Squalus acanthias", "DGS", 105923, 160617, None, 170),
    Species("sardine", "Sardina pilchardus", "PIL", 126421, 161813, 8747012201, 35),
    Species("anchovy", "Engraulis encrasicolus", "ANE", 126426, 161831, None, 25),
)
_BY_NAME = {
    squash(str(name)): species
    for species in _LISTED
    for name in (
        *(f"{prefix} {species.name}" for prefix in ("", "Atlantic", "European", "common")),
        *(species.scientific_name, species.fao, species.aphia, species.tsn, species.nodc),
    )
    if name
}


def find_species(name: str | int) -> Species:
    """Give the species of a common name, a scientific name, or an FAO, Aphia, TSN or NODC code."""
    text = " ".join(str(name).split())
    if listed := _BY_NAME.get(squash(text)):
        return listed
    if re.fullmatch("[0-9]{1,12}", text):
        return Species(text)
    hint = suggestion(text, [n for s in _LISTED for n in (s.name, s.scientific_name)])
    if re.fullmatch(r"[A-Z][a-z]+ [a-z]+", text):
        return Species(text, scientific_name=text)
    raise InputError(
        f"The species {quoted(text)} is not known by name.{hint} "
        "Any species can be given by its Aphia code, as in the files' Valid_Aphia column."
    )


def not_found(species: Species) -> InputError:
    """Explain that no length or age record is of this species."""
    names = [n for s in _LISTED for n in (s.name, s.scientific_name)]
    hint = "" if species.aphia else suggestion(species.name, names)
    return InputError(
        f"The files hold no record of {species.name}.{hint} Check that the download includes the "
        "species, or give its Aphia code, as in the files' Valid_Aphia column."
    )


def _code(text: str) -> int | None:
    """Read a species code, refusing one that a spreadsheet has rounded."""
    if not text:
        return None
    if re.fullmatch(r"\d{1,3}([.,\s'’]\d{3})+", text):
        return int(re.sub(r"\D", "", text))
    scientific = re.fullmatch(r"(\d)[.,](\d+)E\+?(\d\d?)", text)
    if scientific and int(scientific[3]) > len(scientific[2]):
        raise ValueError(
            f"a spreadsheet has rounded the species code to {text}, which fits several species. "
            "Use the download as it came."
        )
    try:
        return int(float(text.replace(",", ".")))
    except (ValueError, OverflowError):
        raise ValueError(f"the species code {quoted(text)} is not a number. Correct it.") from None


def identify(record: Iterable[str], wanted: Sequence[Species]) -> tuple[str, str, str]:
    """Identify a record from its accepted Aphia code, code type, code and scientific name.

    Returns the name of the wanted species that it is (or ``""``), the coding system that it is
    known by (``""`` if it names no species), and its code in that system.
    """
    aphia_text, system, code_text, scientific_name = record
    aphia = _code(aphia_text)
    code = None
    try:
        code = _code(code_text)
    except ValueError:
        if not aphia:
            raise
    for species in wanted:
        if aphia and species.name == str(code) and code != aphia:
            raise ValueError(f"{code} has the accepted Aphia code {aphia}. Ask for {aphia}.")
    if aphia:
        system, code = "W", aphia
    named = squash(scientific_name)
    for species in wanted:
        codes = (species.aphia,) if system == "W" else (species.aphia, species.tsn, species.nodc)
        if code and (code in codes or species.name == str(code)):
            return species.name, system or "?", str(code)
        if named and named == squash(species.scientific_name) and not (aphia and species.aphia):
            return species.name, system or "?", str(code or named)
    return "", (system or "?") if code or named else "", str(code or named)
