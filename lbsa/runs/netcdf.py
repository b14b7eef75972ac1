"""Groups of draws as a netCDF-4 file.

It is written and read straight through h5py. Either takes seconds by way of xarray and h5netcdf,
which look up every dimension again for each of a run's two hundred variables.
"""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable.{:10d}"
"""The name that netCDF-4 gives a dimension with no coordinates."""
_OF_SCALES = ("CLASS", "NAME", "DIMENSION_LIST", "REFERENCE_LIST")


_KEPT_BITS = {4: 10, 8: 17}
"""Of a number of so many bytes: about three significant figures, and five."""
_FEWEST_COMPRESSED = 5000


def rounded(dataset: xr.Dataset) -> xr.Dataset:
    """Draws without the digits that are far below their Monte Carlo error. They then compress well.

    The dataset is changed in place, one variable at a time, to keep the memory small.
    """
    for variable in dataset.data_vars.values():
        values = variable.data
        if "draw" in variable.dims and values.dtype.kind == "f":
            dropped = np.finfo(values.dtype).nmant - _KEPT_BITS[values.itemsize]
            bits = np.array(values, order="C").view(f"u{values.itemsize}")
            bits += bits.dtype.type(1 << dropped - 1)
            bits &= ~bits.dtype.type((1 << dropped) - 1)
            variable.data = bits.view(values.dtype)
    return dataset


def netcdf_bytes(groups: Mapping[str, xr.Dataset], compress: bool = False) -> bytes:
    """The file's content. It is built in memory, as HDF5 can crash on a full disk."""
    import h5py

    content = io.BytesIO()
    with h5py.File(content, "w", track_order=True) as file:
        for name, dataset in groups.items():
            _write_group(file.create_group(name, track_order=True), dataset, compress)
    return content.getvalue()


def _write_group(group: Any, dataset: xr.Dataset, compress: bool) -> None:
    _set_attributes(group, dataset.attrs)
    stored = {
        name: _write_variable(group, str(name), x, compress)
        for name, x in dataset.variables.items()
    }
    scales = {}
    for dim, size in dataset.sizes.items():
        is_labelled = dim in stored
        scales[dim] = stored[dim] if is_labelled else group.create_dataset(dim, (size,), ">f4")
        scales[dim].make_scale(dim if is_labelled else _BARE_DIMENSION.format(size))
    for name, variable in dataset.variables.items():
        for axis, dim in enumerate(() if name in scales else variable.dims):
            stored[name].dims[axis].attach_scale(scales[dim])
    if others := [str(name) for name in dataset.coords if name not in scales]:
        group.attrs["coordinates"] = " ".join(others)


def _write_variable(group: Any, name: str, variable: xr.Variable, compress: bool) -> Any:
    import h5py

    values, attrs = np.asarray(variable.data), dict(variable.attrs)
    if values.dtype.kind == "b":  # as xarray stores them
        values, attrs["dtype"] = values.astype(np.int8), "bool"
    elif values.dtype.kind in "UOT":
        values = values.astype(str).astype(h5py.string_dtype())
    options = {}
    if compress and variable.dims[:2] == ("chain", "draw") and values.size >= _FEWEST_COMPRESSED:
        chunks = (1, *values.shape[1:])
        options = {"chunks": chunks, "shuffle": True, "compression": "gzip", "compression_opts": 1}
    stored = group.create_dataset(name, data=values, track_order=True, **options)
    _set_attributes(stored, attrs)
    return stored


def _set_attributes(node: Any, attrs: Mapping[Any, Any]) -> None:
    for key, value in attrs.items():
        node.attrs[key] = str(value) if isinstance(value, str) else value


def read_netcdf(path: Path, names: Sequence[str] = ()) -> dict[str, xr.Dataset]:
    """The named groups of a file, or all, in memory."""
    import h5py

    with h5py.File(path, "r") as file:
        if "_NCProperties" not in file.attrs:  # so it is as `netcdf_bytes` wrote it
            return {name: _read_group(file[name]) for name in names or file}
        names = names or list(file)
    return {name: xr.load_dataset(path, group=name, engine="h5netcdf") for name in names}


def _read_group(group: Any) -> xr.Dataset:
    stored = dict(group.items())
    scales = {x.id: name for name, x in stored.items() if x.is_scale}
    variables = {}
    for name, x in stored.items():
        if x.id in scales and x.attrs["NAME"].startswith(_BARE_DIMENSION[:20].encode()):
            continue
        dims = [name] if x.id in scales else [scales[dim[0].id] for dim in x.dims]
        attrs = {key: x.attrs[key] for key in x.attrs if key not in _OF_SCALES}
        values = np.asarray(x.asstr()[()], str) if x.dtype.kind == "O" else x[()]
        if attrs.get("dtype") == "bool":
            values = values.astype(attrs.pop("dtype"))
        variables[name] = xr.Variable(dims, values, attrs)
    attrs = dict(group.attrs)
    others = attrs.pop("coordinates", "").split()
    return xr.Dataset(variables, attrs=attrs).set_coords(others)
