"""Smooth migration."""

from app.theory.random_walk import Value


def laminar_longitude_growth(t: Value, n: Value, tau_a: Value) -> Value:
    """(Delta lambda)^2 = (9/16) n^2 t^4 / tau_a^2, while t is much less than tau_a."""
    return (0.75 * n * t**2 / tau_a) ** 2


def type_i_timescales(
    mass_ratio: Value, disc_ratio: Value, aspect_ratio: Value, sigma_slope: Value, n: Value
) -> tuple[Value, Value, Value]:
    """tau_a, tau_e and tau_i in an isothermal disc (Tanaka et al. 2002; Tanaka & Ward 2004).

    `mass_ratio` is m / M and `disc_ratio` is Sigma a^2 / M. They hold for e and i below H / r.
    """
    wave_time = aspect_ratio**4 / (mass_ratio * disc_ratio * n)
    tau_a = wave_time / ((2.7 + 1.1 * sigma_slope) * aspect_ratio**2)
    return tau_a, wave_time / 0.780, wave_time / 0.544
