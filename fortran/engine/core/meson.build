engine_sources += files('constants.f90', 'elementary.f90', 'vectors.f90', 'kepler_equation.f90', 'kepler.f90',
  'kepler_api.f90')
engine_signatures += files('kepler.pyf')
