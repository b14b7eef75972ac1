import numpy as np
import xarray as xr

from lbsa.runs.netcdf import netcdf_bytes, read_netcdf, rounded


def test_xarray_and_lbsa_read_back_what_was_written(tmp_path):
    first = xr.Dataset(
        {
            "numbers": (("year", "survey"), np.float32([[1, np.nan], [3, 4]]), {"units": "fish"}),
            "closed": ("year", [True, False]),
            "unlabelled": ("place", [1, 2, 3]),
            "none": ("nothing", np.empty(0)),
            "scalar": ((), 2.5, {"classes": [0, 7], "text": "Côte", "blank": ""}),
        },
        {"year": [2001, 2002], "survey": ["q1", "été"], "label": ("year", ["a", "b"])},
        {"approximate": "yes"},
    )
    groups = {"posterior": first, "other": xr.Dataset({"F": ("year", [0.1])}, {"year": [1990]})}
    (tmp_path / "x.nc").write_bytes(netcdf_bytes(groups))
    with xr.open_datatree(tmp_path / "x.nc", engine="h5netcdf") as tree:
        assert list(tree.children) == list(groups)
        for name, group in groups.items():
            xr.testing.assert_identical(tree[name].to_dataset(), group)
        assert list(tree["posterior"].data_vars) == list(first)
        assert [tree["posterior"][x].dtype for x in ("numbers", "closed")] == [np.float32, bool]
        tree.to_netcdf(tmp_path / "saved_again.nc", engine="h5netcdf")
    for file in ("x.nc", "saved_again.nc"):
        found = read_netcdf(tmp_path / file)
        assert list(found) == list(groups) and found["posterior"]["closed"].dtype == bool
        for name, group in groups.items():
            xr.testing.assert_identical(found[name], group)
        assert list(read_netcdf(tmp_path / file, ["other"])) == ["other"]


def test_rounded_draws_keep_their_leading_figures_and_compress(tmp_path):
    values = np.random.default_rng(1).lognormal(0, 1, (2, 100, 30, 10))
    values[0, 0, 0, :4] = 0, -3, np.nan, np.inf
    dims = ("chain", "draw", "year", "length")
    whole = xr.Dataset({"a": (dims, values), "b": (dims, np.float32(values)), "c": ((), np.pi)})
    short = rounded(whole.copy())
    np.testing.assert_allclose(short["a"], values, rtol=4e-6)
    np.testing.assert_allclose(short["b"], values, rtol=5e-4)
    assert abs(float((short["b"] / whole["a"] - 1).mean())) < 1e-5  # with no bias
    assert short["c"] == np.pi and short["b"].dtype == np.float32
    (file := tmp_path / "x.nc").write_bytes(netcdf_bytes({"posterior": short}, compress=True))
    assert file.stat().st_size < 0.45 * whole.nbytes
    xr.testing.assert_identical(read_netcdf(file)["posterior"], short)
    xr.testing.assert_identical(xr.load_dataset(file, group="posterior", engine="h5netcdf"), short)
