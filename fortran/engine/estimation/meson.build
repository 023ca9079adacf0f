# Differential correction of many orbits at once.
engine_sources += files('secular_conic.f90', 'jacobians.f90', 'information.f90', 'error_model.f90',
  'levenberg_marquardt.f90', 'differential_correction.f90', 'estimation_api.f90')
engine_signatures += files('estimation.pyf')
