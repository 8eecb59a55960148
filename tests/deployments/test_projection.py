import numpy as np
import pytest

from backbone_lab.errors import InputError


def span(deployment):
    return np.linalg.norm(deployment.positions[0] - deployment.positions[1])


def feature(coordinates, kind="Point", **properties):
    geometry = coordinates and {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features, **members):
    return {"type": "FeatureCollection", "features": features, **members}


# On WGS 84 a degree of latitude is 110,574 m at the equator, 111,412 m at 60° and 111,694 m at a
# pole. A degree of longitude is 111,319 m at the equator and 55,800 m at 60°.
@pytest.mark.parametrize(
    ("rows", "metres"),
    [
        ("0,10\n0.01,10", 1105.74),
        ("60,10\n60.01,10", 1114.12),
        ("60,10\n60,10.01", 558.00),
        ("0,179.995\n0,-179.995", 1113.19),
        ("0,359.995\n0,0.005", 1113.19),
        ("89.995,0\n89.995,180", 1116.94),
        ("0,10\n0,-170", 2 * 6_378_137),
    ],
)
def test_distances_match_the_ellipsoid(read, rows, metres):
    assert span(read("Latitude,Longitude\n" + rows)) == pytest.approx(metres, abs=0.02)


def test_x_is_east_and_y_is_north(read):
    deployment = read("lng,lat\n10,50\n10.01,50\n10,50.01")
    _, east, north = np.round(deployment.positions - deployment.positions[0], -1).tolist()
    assert (east, north) == ([720, 0], [0, 1110])
    assert deployment.lonlat.tolist() == [[10, 50], [10.01, 50], [10, 50.01]]


def test_a_far_node_does_not_distort_near_ones(read):
    assert span(read("lat,lon\n60,10\n60,10.01\n-30,140")) == pytest.approx(558, abs=0.02)


@pytest.mark.parametrize(
    "row", ["-33,5;-70,25", "33.5 S;70.25 W", "33°30'S;70° 15' 0\" W", "S 33.5°;-70.25°"]
)
def test_ways_to_write_degrees(read, row):
    assert read("lat;lon\n" + row).lonlat.tolist() == [[-70.25, -33.5]]


def test_altitude_counts_and_a_missing_one_is_the_median(read):
    deployment = read("lat,lon,alt (ft)\n50,10,1000\n50,10,1100\n50,10,")
    assert deployment.positions[:, 2].round(2).tolist() == [304.8, 335.28, 320.04]


def test_a_receiver_with_no_fix_is_left_out(read):
    assert read("id,lat,lon\na,50,10\nb,0,0").ids == ("a",)
    assert read("id,lat,lon\na,0.01,0\nb,0,0").ids == ("a", "b")


def test_swapped_degrees_are_refused(read):
    with pytest.raises(InputError, match=r"line 2: latitude '139.7'.*--columns"):
        read("lat,lon\n139.7,35.6")


def test_degrees_called_x_and_y_are_pointed_out(read):
    text = "X,Y\n10.00,60\n10.01,60"
    assert "look like degrees" in read(text).notes[0]
    assert span(read(text, columns="lon=x,lat=y")) == pytest.approx(558, abs=0.02)


def test_a_table_with_both_kinds_says_which_it_used(read):
    text = "x,y,lat,lon\n0,0,60,10\n5,0,60,10.01"
    assert "used latitude and longitude" in read(text).notes[0]
    assert span(read(text, columns="x=x,y=y")) == 5


def test_geojson_reads_as_the_table_does(read):
    deployment = read(
        collection(
            feature([10, 60], name="a", x=5, lat=1),
            feature([[0, 0], [1, 1]], "LineString", name="road"),
            feature(None, name="lost"),
            feature([10.01, 60], name="b"),
        )
    )
    assert deployment == read("id,lon,lat\na,10,60\nb,10.01,60")
    assert "'lost'" in " ".join(deployment.notes)
    assert "not points: 1" in " ".join(deployment.notes)


def test_geojson_ids_and_multipoints(read):
    assert read({**feature([10, 60, 5], name="a"), "id": 7}).labels == (7,)
    points = [[10, 60], [10.01, 60]]
    assert read(feature(points, "MultiPoint", name="a")).ids == ("a/0", "a/1")
    assert read({"type": "MultiPoint", "coordinates": points}).lonlat.tolist() == points


def test_geojson_in_another_reference_system(read):
    def named(code):
        system = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}
        return collection(feature([500000, 6e6]), feature([500030, 6e6 + 40]), crs=system)

    assert span(read(named(32632))) == 50
    with pytest.raises(InputError, match=r"3857.*--unit"):
        read(named(3857))


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (collection(), "no Point features"),
        (collection(feature([10])), "line 4: a position must be"),
        (collection(feature([10, 60], "Pointe")), "'Pointe' is not a type of geometry"),
    ],
)
def test_faulty_geojson(read, document, message):
    with pytest.raises(InputError, match=message):
        read(document)
