import pytest

from derive import InputError
from derive.geometry import compiler


def halved(x):
    return x / 2


def _use(monkeypatch, folder):
    """The value of a function that is not in memory, and how often it came from the cache."""
    monkeypatch.setenv("DERIVE_CACHE", str(folder))
    compiler._compiled.cache_clear()
    function = compiler.compiled_function(halved, "float64(float64)")
    return function(1.5), sum(function.stats.cache_hits.values())


def test_the_cache_is_used_and_damage_to_it_costs_only_time(monkeypatch, tmp_path):
    assert [_use(monkeypatch, tmp_path) for _ in range(2)] == [(0.75, 0), (0.75, 1)]
    (code,) = tmp_path.rglob("*.nbc")
    code.write_bytes(code.read_bytes()[:2000] + bytes(500) + code.read_bytes()[2500:])
    assert [_use(monkeypatch, tmp_path) for _ in range(2)] == [(0.75, 0), (0.75, 1)]


def test_a_cache_that_cannot_be_written_costs_only_time(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    assert _use(monkeypatch, tmp_path / "file" / "cache") == (0.75, 0)


def test_a_disabled_compiler_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr("numba.config.DISABLE_JIT", 1)
    with pytest.raises(InputError, match="NUMBA_DISABLE_JIT"):
        _use(monkeypatch, tmp_path)
