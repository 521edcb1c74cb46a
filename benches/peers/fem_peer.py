"""A cross-section job by finite elements: scikit-fem on a triangle mesh that is graded into every corner.

    python3 fem_peer.py ORDER HALVINGS BOX REFINEMENTS < job.json
    python3 fem_peer.py race ERROR... < job.json

The job's quantities are plain numbers. The mesh is halved HALVINGS times towards each corner and REFINEMENTS times
everywhere, and open boundaries lie BOX sizes of the cross-section away. The first form prints the impedances. In the
second the job has the `right` ones, and it prints the quickest second-order solution that it finds for each error.
"""

import json
import sys
import time
from itertools import pairwise, product

import numpy as np
import shapely
import triangle
from scipy.sparse.linalg import splu
from skfem import Basis, BilinearForm, ElementTriP2, ElementTriP4, MeshTri

ETA0 = 376.730313412
STRETCH = 0.5
MOST_SECONDS = 8.0
# The refinements and the least angles that are worth a try, by the digits that are wanted.
KNOBS = {2: ((0, 1), (20, 30, 33)), 4: ((0, 1, 2), (20, 30, 33)), 6: ((3,), (30,))}


@BilinearForm
def energy(u, v, w):
    return w.across * u.grad[0] * v.grad[0] + w.normal * u.grad[1] * v.grad[1]


def permittivity(material):
    return (1.0, 1.0) if material == "air" else (material["er"], material.get("er_z", material["er"]))


class Section:
    """The metal and the dielectrics as polygons, in units of the overall size."""

    def __init__(self, job, box):
        stack = job["stack"]
        levels = np.cumsum([0.0] + [layer["thickness"] for layer in stack.get("layers", [])])
        unit = max([levels[-1]] + [2 * abs(c.get("x", 0)) + c["width"] for c in job["conductors"]])
        levels, self.walled = levels / unit, "enclosure_width" in job
        # Beyond the core the mesh is made in a logarithmic coordinate, so that thin layers need few triangles.
        self.core = 1.0 + max([job.get("coating", {}).get("thickness", 0) / unit, levels[-1]])
        box = self.core + STRETCH * np.log(box)
        reach = job["enclosure_width"] / unit / 2 if self.walled else box
        below, above = stack.get("below", "ground"), stack.get("above", "air")
        self.planes = [z for z, side in ((0.0, below), (levels[-1], above)) if side == "ground"]
        low, high = 0.0 if below == "ground" else -box, levels[-1] if above == "ground" else box
        self.box = shapely.box(-reach, low, reach, high)

        self.metal = [(self.trapezoid(c, unit), not c.get("ground")) for c in job["conductors"]]
        if ground := job.get("coplanar_ground"):
            z, edge = ground["z"] / unit, ground["opening"] / unit / 2
            top = z + ground.get("thickness", 0) / unit
            self.metal += [(self.hull([(s * x, y) for x in (edge, reach) for y in (z, top)]), False) for s in (-1, 1)]

        materials = [below, *stack.get("layers", []), above]
        heights = [low, *levels, high]
        slabs = zip(heights, heights[1:], materials)
        self.regions = [(shapely.box(-reach, a, reach, b), permittivity(m)) for a, b, m in slabs if m != "ground"]
        if coating := job.get("coating"):
            face, sleeve = levels[-1], coating.get("thickness_on_traces", coating["thickness"]) / unit
            coated = [shape for shape, _ in self.metal if shape.bounds[1] <= face + 1e-12 <= shape.bounds[3] + 2e-12]
            parts = [shape.buffer(sleeve, join_style="mitre", cap_style="square", mitre_limit=99) for shape in coated]
            flat = shapely.box(-reach, face, reach, face + coating["thickness"] / unit)
            whole = shapely.union_all([flat, *parts], grid_size=1e-11) & shapely.box(-reach, face, reach, high)
            self.regions.append((whole, permittivity(coating)))

    @staticmethod
    def hull(points):
        return shapely.MultiPoint(points).convex_hull

    def trapezoid(self, conductor, unit):
        x, z, width = conductor.get("x", 0), conductor["z"], conductor["width"]
        faces = [(width, z), (conductor.get("top_width", width), z + conductor.get("thickness", 0))]
        return self.hull([((x + s * w / 2) / unit, y / unit) for w, y in faces for s in (-1, 1)])

    def mesh(self, halvings, angle):
        shapes = [shape for shape, _ in self.metal + self.regions]
        lines = shapely.union_all([s.boundary if s.area else s for s in shapes], grid_size=1e-11)
        points, segments = {}, []
        for line in lines.geoms:
            numbers = [points.setdefault(point, len(points)) for point in line.coords]
            segments += pairwise(numbers)
        vertices = np.array(list(points))
        is_corner = shapely.contains_xy(self.box.buffer(-1e-9), *vertices.T)
        gaps = np.linalg.norm(vertices[:, None] - vertices[None], axis=2) + 1e9 * np.eye(len(vertices))
        # A point close to each corner, outside the metal, is enough: the bound on the angles grades the mesh from it.
        step = gaps.min(axis=1)[is_corner, None] * 0.5**halvings * np.array([0.31, 0.17])
        solid = shapely.union_all([shape for shape, _ in self.metal])
        step[shapely.contains_xy(solid, *(vertices[is_corner] + step).T)] *= -1
        extra = vertices[is_corner] + step
        holes = [shape.centroid.coords[0] for shape, _ in self.metal if shape.area]
        outline = {
            "vertices": np.vstack([vertices, extra]),
            "segments": segments,
            **({"holes": holes} if holes else {}),
        }
        made = triangle.triangulate(outline, f"pq{angle}a{0.2 if angle >= 30 else 2}j")
        return MeshTri(made["vertices"].T.copy(), made["triangles"].T.copy())

    def capacitances(self, order, halvings, refinements, angle=30):
        """The Maxwell matrices over ε0, with the dielectrics and without."""
        mesh = self.mesh(halvings, angle).refined(refinements)
        centres, filling = mesh.p[:, mesh.t].mean(axis=1), np.ones((2, mesh.nelements, 1))
        for shape, values in self.regions:
            filling[:, shapely.contains_xy(shape, *centres), 0] = np.array(values)[:, None]

        element = {2: ElementTriP2, 4: ElementTriP4}[order]()
        x, z = Basis(mesh, element, intorder=1).doflocs
        beyond = np.maximum(abs(mesh.p) - self.core, 0) * [[not self.walled], [1]]
        stretched = mesh.p + np.sign(mesh.p) * (STRETCH * np.expm1(beyond / STRETCH) - beyond)
        basis = Basis(MeshTri(stretched, mesh.t), element, intorder=2 * order - 2)
        fixed = np.isclose(z[:, None], self.planes, rtol=0, atol=1e-10).any(axis=1)
        fixed |= self.walled & (abs(x) > self.box.bounds[2] - 1e-10)
        voltages = []
        for shape, is_signal in self.metal:
            on = shapely.contains_xy(shape.buffer(3e-11, join_style="mitre", cap_style="square"), x, z)
            fixed |= on
            voltages += [on.astype(float)] if is_signal else []

        matrices = []
        for across, normal in (filling, np.ones_like(filling)):
            stiffness = energy.assemble(basis, across=across, normal=normal)
            potentials, rows = np.array(voltages).T, stiffness[~fixed]
            factors = splu(
                rows[:, ~fixed].tocsc(),
                permc_spec="MMD_AT_PLUS_A",
                diag_pivot_thresh=0,
                options={"SymmetricMode": True},
            )
            potentials[~fixed] = factors.solve(-(rows @ potentials))
            matrices.append(potentials.T @ (stiffness @ potentials))
        return matrices


def impedances(filled, vacuum):
    patterns = {"z0": [1.0]} if len(filled) == 1 else {"z_even": [0.5**0.5] * 2, "z_odd": [0.5**0.5, -(0.5**0.5)]}
    return {name: ETA0 / np.sqrt((v @ filled @ v) * (v @ vacuum @ v)) for name, v in patterns.items()}


def solve(job, order, halvings, box, refinements):
    return impedances(*Section(job, box).capacitances(order, halvings, refinements))


def race(job, errors):
    """It is told the right values, so that its time has no error estimate in it and no search for a mesh."""
    right, best = job.pop("right"), []
    for allowed in errors:
        section, passed = Section(job, 3 / allowed**0.5), []
        digits = round(-np.log10(allowed))
        for refinements, angle in product(*KNOBS[digits]):
            for halvings in range(max(0, round(0.45 * digits**2) - refinements), 4 * digits, 2):
                start = time.perf_counter()
                found = impedances(*section.capacitances(2, halvings, refinements, angle))
                seconds, error = time.perf_counter() - start, max(abs(found[k] / right[k] - 1) for k in found)
                passed += [{"seconds": seconds, "error": error}] if error <= allowed else []
                if error <= allowed or seconds > min([MOST_SECONDS] + [run["seconds"] for run in passed]):
                    break
        best.append(min(passed, key=lambda run: run["seconds"], default=None))
    return best


if __name__ == "__main__":
    if sys.argv[1] == "race":
        print(json.dumps(race(json.load(sys.stdin), [float(error) for error in sys.argv[2:]])))
    else:
        print(json.dumps(solve(json.load(sys.stdin), *map(int, sys.argv[1:]))))
