"""Pooling: the published example, simulated networks, and a study with a region."""

import numpy as np
import pandas as pd
import support
from pytest import approx
from scipy import stats
from support import Study, reference, sites_of, yearly

import relcore
from relcore.findings import membership
from relcore.fitting.regions.hierarchy import Hierarchy, Maxima, pooled
from relcore.sampling.sample import Sample

CASCADES = reference("hosking_wallis")


def network(seed, sites=12, years=30, shape=0.1):
    rng = np.random.default_rng(seed)
    return [
        (10 + number) * stats.genextreme.rvs(-shape, 1, 0.33, years, random_state=rng)
        for number in range(sites)
    ]


def test_the_north_cascades_have_hosking_and_walliss_results():
    region, right = relcore.index_flood(CASCADES["inputs"], simulations=4000), CASCADES["values"]
    assert list(region.discordancy) == approx(right["discordancy"], abs=1e-4)
    assert list(region.ratios) == approx(right["regional_t_t3_t4"], abs=1e-4)
    assert list(region.kappa) == approx(right["kappa_loc_scale_k_h"], abs=2e-4)
    assert list(region.dispersion) == approx(right["observed_V1_V2_V3"], abs=1e-4)
    assert list(region.heterogeneity) == approx(right["H1_H2_H3"], abs=0.1)
    assert list(region.goodness.values()) == approx(right["Z"], rel=0.04, abs=0.1)
    for ours, theirs in zip(region.goodness, right["laws"], strict=True):
        assert list(
            region.growth_curve(ours).ppf(right["growth_curve"]["probabilities"])
        ) == approx(right["growth_curve"][theirs], abs=1e-3)


def test_sample_l_moments_are_scipys():
    values = network(1)[0]
    region = relcore.index_flood({"site": np.repeat(["a", "b"], 30), "value": np.tile(values, 2)})
    mean, scale, *ratios = stats.lmoment(values)
    assert list(region.ratios) == approx([scale / mean, *ratios])


def test_pooling_halves_the_error_and_its_intervals_cover():
    truth, errors, covered = stats.genextreme.isf(0.01, -0.1, 1, 0.33), [], []
    for seed in range(6):
        sites = [Maxima(np.arange(30), values) for values in network(seed, 25)]
        for number, (site, prior) in enumerate(
            zip(sites, Hierarchy(sites, True, np.random.default_rng).priors(), strict=False)
        ):
            law, draws = pooled(Sample.of(site.values), prior, np.random.default_rng(0), 256)
            own, (low, high) = (
                truth * (10 + number),
                np.quantile(draws.laws.isf(0.01), [0.025, 0.975]),
            )
            errors.append(
                [law.isf(0.01) / own - 1, relcore.fit(site.values, "gev").law.isf(0.01) / own - 1]
            )
            covered.append(low < own < high)
    together, alone = np.sqrt(np.mean(np.square(errors), axis=0))
    assert together < 0.5 * alone
    assert np.mean(covered) >= 0.92


def add_region(study, region, records, **columns):
    for number, values in enumerate(records):
        study.add(
            f"{region}{number}",
            yearly(values),
            kind="annual_maxima",
            region=region,
            **{"variable": "discharge", **columns},
        )


def test_a_study_pools_each_region_and_names_who_is_left_out(tmp_path):
    study, records = Study(tmp_path), network(2, 7)
    add_region(
        study, "a", [*records, 35.3 * records[0], np.random.default_rng(0).gumbel(100, 2, 30)]
    )
    study.add("broken", kind="annual_maxima", region="a")
    add_region(study, "small", network(3, 2))
    add_region(study, "sea", [values - 12 for values in network(4, 4)], variable="water_level")
    study.configure(reports=False, pooling={"hindcast": True})
    assert study.run_directly().returncode == 1
    members, left_out = (
        pd.read_parquet(study.results / f"regions/a/{name}.parquet").set_index("site")
        for name in ("members", "left_out")
    )
    assert set(left_out.index) == {"a7", "broken"} and len(members) == 8
    assert "repeats the record of 'a0'" in left_out.reason["a7"]
    summary = study.summary()
    assert list(summary.model[["a1", "small0", "sea0"]]) == ["regional", "gev", "regional"]
    assert "pooling needs 3 usable sites" in summary.message["small0"]
    assert "at odds with the region" in (study.results / "sites/a8/headline.json").read_text()
    assert "index_flood" not in set(study.table("sea0", "return_levels").model)
    growth = pd.read_parquet(study.results / "regions/a/growth_curve.parquet")
    assert list(study.table("a1", "return_levels").query("model == 'index_flood'").level) == approx(
        list(growth.factor * records[1].mean())
    )
    assert set(
        pd.read_parquet(study.results / "regions/a/hindcast.parquet")
        .query("model == 'gumbel'")
        .relative_loss
    ) == {1}
    assert relcore.open_site(study.results / "sites/a1").level(100.0001) == approx(
        summary.level["a1"], rel=1e-5
    )

    levels = study.files(pattern="sites/*/return_levels.parquet")
    del study.sites["broken"]
    study.configure(reports=False, pooling={"hindcast": True})
    assert study.run_directly().returncode == 0
    assert study.files(pattern="sites/*/return_levels.parquet") == levels
    study.sites = dict(reversed(study.sites.items()))
    study.configure(reports=False, pooling={"hindcast": True}, batch_size=5)
    assert study.rewritten_directly() == set()
    study.add(
        "sea0",
        yearly(network(9)[0] - 12),
        **{key: value for key, value in study.sites["sea0"].items() if key not in ("site", "path")},
    )
    assert sites_of(study.rewritten_directly()) == {"sea0", "sea1", "sea2", "sea3"}


def test_a_region_must_measure_one_thing(tmp_path):
    study = Study(tmp_path)
    add_region(study, "a", network(1, 4))
    study.sites["a3"]["variable"] = "precipitation"
    study.configure()
    done = support.relcore("check", study.folder)
    assert done.returncode == 2
    assert "differ in variable: discharge at 'a2', precipitation at 'a3'" in done.stderr


def test_a_rounded_copy_is_found_and_a_close_neighbour_is_not():
    rng = np.random.default_rng(0)
    millimetres = np.round(rng.gumbel(50, 15, 30), 1)
    records = {
        "a": millimetres,
        "inches": np.round(millimetres / 25.4, 2),
        "spliced": np.append(millimetres[:9], rng.gumbel(50, 15, 21)),
        "twice": millimetres,
        **{f"near{k}": millimetres * rng.lognormal(0, 0.05, 30) for k in range(20)},
    }
    members = {
        name: {"years": list(range(30)), "recorded": values.tolist(), "doubt": ""}
        for name, values in records.items()
    }
    assert set(membership.left_out(members)) == {"inches", "spliced", "twice"}


def test_a_regions_page_outlasts_a_member_with_no_level(tmp_path):
    study = Study(tmp_path)
    add_region(study, "sea", network(4, 4), variable="water_level")
    study.configure(
        reports=True,
        overrides={f"sea{k}": {"reports": False} for k in range(1, 4)}
        | {"sea0": {"primary": "index_flood"}},
    )
    done = study.run_directly()
    assert "needs a variable with a true zero" in done.stderr and "bug" not in done.stderr
    assert "sites/sea1/report.html" in (study.results / "regions/sea/report.html").read_text()
