"""Where a sweep keeps its intermediate results, and what it reports.

They live in `work[name, slot, column]` for only as long as the sweep needs them. Ring i uses the
slot `i & 1`, so the working set stays in the core's cache. A name with a comment uses its two slots
for the two things that the comment lists.
"""

from app.hydro.fluid.fields import FIRST_SCALAR
from app.runtime.kernels.jit import inlined

WORK_ROWS, WORK_SLOTS = 27, 2
(
    POTENTIAL,
    SOUND_SPEED2,  # and what thins the disc near planets
    RADIAL_STRESS,
    AZIMUTHAL_STRESS,
    HOOP_STRESS,
    SHEAR_STRESS,
    UNKICKED_V_R,
    UNKICKED_V_PHI,
    SHEAR_HEATING,
    RADIAL_SLOPES,  # of the density and of r v_phi
    FACE_SLOPE_AND_FLUX,  # of v_r
    MASS_FLUX,
    ANGULAR_MOMENTUM_FLUX,
    MOVED_DENSITY,
    MOVED_V_R,
    MOVED_V_PHI,
    MOVED_V_R_SLOPE,
    AZIMUTHAL_FLOW,  # the mass flux, and where in its cell the upwind value lies
    CARRIED,  # the density and Sigma v_phi
    CARRIED_V_R,  # Sigma v_r of the inner and outer face
    OUTER_MOMENTUM,
    SCRATCH,
    SPARE,
    SCALAR_SLOPE,
    SCALAR_FLUX,
    MOVED_SCALAR,
    CARRIED_SCALAR,
) = range(WORK_ROWS)
_ROWS_PER_SCALAR = WORK_ROWS - SCALAR_SLOPE  # the last names are repeated for each advected scalar

# The columns of `reports[layer, ring]`. An acceleration takes three, for x, y and z. Each body of
# the potential has one, and after those come any sums that a module has asked room for.
SIGNAL_RATE2, MERIDIONAL_RATE2, FLOW_RATE2, ANGULAR_VELOCITY, MASS = range(5)
STAR_SCALE, STAR_ACCELERATION = 5, 6  # the size of the ring's acceleration of the star, and itself
# The mass that a step took outward through either edge, and that damping and sources added.
INNER_FLOW, OUTER_FLOW, DAMPED_MASS, SOURCED_MASS, BODY_ACCELERATION = range(9, 14)


@inlined
def of_scalar(name: int, field: int) -> int:
    """Where an advected scalar has its own copy of one of the last rows."""
    return name + _ROWS_PER_SCALAR * (field - FIRST_SCALAR)


def work_rows(field_count: int) -> int:
    return of_scalar(SCALAR_SLOPE, field_count)
