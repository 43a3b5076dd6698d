"""Files of closed and permitted areas, in each form that a mapping program saves."""

import json
import zipfile

import pyproj
import shapefile
import shapely
from shapely.geometry import mapping


def geojson(path, *areas, crs=None):
    """A FeatureCollection of (polygon, properties)."""
    features = [
        {"type": "Feature", "properties": properties, "geometry": mapping(projected(polygon, crs))}
        for polygon, properties in areas
    ]
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    path.write_text(json.dumps({"type": "FeatureCollection", **named, "features": features}))
    return path


def shp(path, *areas, crs="EPSG:4326", encoding="utf-8"):
    with shapefile.Writer(path, encoding=encoding) as writer:
        for name in areas[0][1]:
            writer.field(name, "C")
        for polygon, properties in areas:
            writer.shape(mapping(projected(polygon, crs)))
            writer.record(**properties)
    path.with_suffix(".prj").write_text(pyproj.CRS(crs).to_wkt("WKT1_ESRI"))
    return path


def kml(path, *areas):
    def ring(side, line):
        corners = "\n".join(f"{x}, {y},0" for x, y in line.coords)
        return f"<{side}><LinearRing><coordinates>{corners}</coordinates></LinearRing></{side}>"

    def placemark(polygon, properties):
        data = "".join(
            f'<Data name="{key}"><value>{value}</value></Data>' for key, value in properties.items()
        )
        holes = "".join(ring("innerBoundaryIs", hole) for hole in polygon.interiors)
        return (
            f"<Placemark><ExtendedData>{data}</ExtendedData><MultiGeometry><Point><coordinates>0,0</coordinates>"
            f"</Point><Polygon>{ring('outerBoundaryIs', polygon.exterior)}{holes}</Polygon></MultiGeometry></Placemark>"
        )

    marks = "".join(placemark(*area) for area in areas)
    head = '<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2">'
    path.write_text(f"{head}<Document><Folder>{marks}</Folder></Document></kml>", encoding="utf-8")
    return path


def zipped(path, *files):
    with zipfile.ZipFile(path, "w") as archive:
        for file in files:
            archive.write(file, f"export/{file.name}")
    return path


def projected(polygon, crs):
    if crs is None:
        return polygon
    there = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True)
    return shapely.transform(polygon.segmentize(0.1), there.transform, interleaved=False)
