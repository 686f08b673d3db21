"""The force of a helical compression spring, in newtons. Lengths are in millimetres."""

SHEAR_MODULUS = 79_300  # N/mm², spring steel


def force(wire, coil, turns, deflection, wire_error=0.0, coil_error=0.0, turns_error=0.0):
    wire, coil, turns = wire + wire_error, coil + coil_error, turns + turns_error
    return SHEAR_MODULUS * wire**4 / (8 * coil**3 * turns) * deflection
