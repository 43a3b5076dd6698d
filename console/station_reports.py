"""What the station's commands print."""

from ..config.dates import stamp
from ..products.scene import Scene
from ..products.station.chain import Processed
from ..products.station.counts import Repairs
from ..products.station.cross_calibration import CrossFit, Pairs
from ..products.station.refinement import Fix
from ..products.station.sea_truth import Agreement


def scene_report(scene: Scene) -> str:
    rows, columns = scene.grid.shape
    seen = scene.sst_c[scene.seen]
    sea = f"{1 - scene.unseen_share:.0%} of the sea has a temperature"
    return "\n".join(
        [
            f"{scene.source.name}, {scene.source.kind} at {stamp(scene.observed_at)}",
            f"Area {scene.grid.area}: {columns} x {rows} pixels of {scene.grid.pixel_km:.1f} km.",
            f"{sea}, from {seen.min():.1f} to {seen.max():.1f} C." if seen.size else "No clear sea was seen.",
        ]
    )


def pass_report(processed: Processed) -> str:
    lines = [scene_report(processed.scene), f"Equations: {processed.method.source or 'your own'}."]
    if processed.repairs:
        lines.append(_repairs(processed.repairs))
    return "\n".join([*lines, _fix(processed.fix)])


def _repairs(repairs: Repairs) -> str:
    return (
        f"Lines: {repairs.received} received, {repairs.dropped} dropped, {repairs.repeated} repeated, "
        f"{repairs.masked} masked.\n"
        f"Mended: {repairs.sync_mended} sync words, {repairs.time_mended} time codes, "
        f"{repairs.bridged} missing lines, {repairs.spikes} pixels."
    )


def _fix(fix: Fix | None) -> str:
    if fix is None:
        return "Navigation: not corrected, so there is no residual."
    return (
        f"Navigation: moved {fix.shift.lines:+.1f} lines and {fix.shift.columns:+.1f} columns to fit the "
        f"{fix.against}.\nResidual: {fix.residual_km:.1f} km RMS at {fix.points} points "
        f"({fix.before_km:.1f} km before; {fix.rejected} other matches rejected)."
    )


def agreement_report(found: Agreement) -> str:
    spread = "unknown" if found.spread_c is None else f"{found.spread_c:.2f} C"
    correlation = "unknown" if found.correlation is None else f"{found.correlation:.2f}"
    return (
        f"count {found.count}, bias {found.bias_c:+.2f} C, spread {spread}, RMS {found.rms_c:.2f} C, "
        f"correlation {correlation}"
    )


def cross_fit_report(fit: CrossFit, pairs: Pairs) -> str:
    lines = [
        f"{fit.pairs} matching areas. The image lies {pairs.offset_km:.1f} km from the polar scene.",
        f"The fit holds for x from {fit.lowest:.1f} to {fit.highest:.1f} ({fit.units}).",
    ]
    for name, term, line in (("Linear", "x", fit.linear), ("Exponential", "ln(x)", fit.exponential)):
        if line:
            lines.append(
                f"{name}: SST = {line.intercept:.4f} {line.slope:+.5f} {term}, R = {line.correlation:.2f}, "
                f"RMS {line.rms_c:.2f} C{' (weak)' * line.weak}"
            )
    return "\n".join(lines)
