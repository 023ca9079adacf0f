# Fits of many trial orbits at once, for choosing among them.
engine_sources += files('drifting_conic.f90', 'conic_fit.f90', 'conics_api.f90')
engine_signatures += files('conics.pyf')
