"""Give each parameter of the Python reference its own type and default.

Where a docstring describes several on one line, Griffe gives them all those of the first.
"""

from typing import Any

import griffe


class OwnTypes(griffe.Extension):
    """Take them from the signature."""

    def on_function_instance(self, *, func: griffe.Function, **_: Any) -> None:
        for section in func.docstring.parsed if func.docstring else ():
            if isinstance(section, griffe.DocstringSectionParameters):
                for described in (x for x in section.value if x.name in func.parameters):
                    own = func.parameters[described.name]
                    described.annotation, described.default = own.annotation, own.default
