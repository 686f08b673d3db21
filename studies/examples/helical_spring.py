"""The force of a helical compression spring, in newtons. Lengths are in millimetres."""


def force(wire, coil, turns, deflection, shear_modulus, wire_error=0, coil_error=0, turns_error=0):
    wire, coil, turns = wire + wire_error, coil + coil_error, turns + turns_error
    return shear_modulus * wire**4 / (8 * coil**3 * turns) * deflection
