!> Taylor models of second order in two variables (Makino and Berz), with rounding accounted for.
!>
!> A model stands for some function f, analytic on the complex polydisc |a|, |b| <= 1 and real for real a, b:
!>
!>     |f(a, b) - (c0 + c1 a + c2 b + c3 a**2 + c4 a b + c5 b**2)| <= remainder
!>
!> The bound holds for complex arguments because each step uses only the triangle inequality. So Rouche's
!> theorem can count the roots of a pair of models, and no derivative has to be enclosed.
!>
!> With u = 2**-53, a sum of n products errs by at most n u / (1 - n u) of the sum of their sizes (Higham,
!> Accuracy and Stability of Numerical Algorithms, section 3.1). Each operation adds that to its remainder.
!> Where a function is not analytic on the polydisc the remainder is NaN, which fails every comparison.
module taylor_models
  use constants, only: dp, not_a_number
  implicit none (type, external)
  private
  public :: operator(+), operator(-), operator(*), above, below, constant, linear, is_valid
  public :: deviation, nonlinearity, upper_bound, lower_bound, composed, reciprocal, square_root, inverse_root

  type, public :: model
    real(dp) :: c(0:5), remainder
  end type model

  real(dp), parameter, public :: roundoff = epsilon(1.0_dp)/2  !! u

  interface operator(+)
    module procedure add, add_number
  end interface operator(+)
  interface operator(-)
    module procedure subtract, negative
  end interface operator(-)
  interface operator(*)
    module procedure multiply, scaled
  end interface operator(*)

contains

  !> No less than the true value of x, if x has a relative error of at most 60 u, or has underflowed.
  elemental real(dp) function above(x)
    real(dp), intent(in) :: x
    above = x + (64*roundoff*abs(x) + 1e-100_dp)
  end function above

  elemental real(dp) function below(x)
    real(dp), intent(in) :: x
    below = -above(-x)
  end function below

  !> A number that is known within `error`.
  elemental type(model) function constant(value, error)
    real(dp), intent(in) :: value, error
    constant = model([value, 0.0_dp, 0.0_dp, 0.0_dp, 0.0_dp, 0.0_dp], error)
  end function constant

  elemental type(model) function linear(value, by_a, by_b)
    real(dp), intent(in) :: value, by_a, by_b
    linear = model([value, by_a, by_b, 0.0_dp, 0.0_dp, 0.0_dp], 0)
  end function linear

  elemental logical function is_valid(f)
    type(model), intent(in) :: f
    is_valid = f%remainder + magnitude(f) < huge(1.0_dp)
  end function is_valid

  elemental real(dp) function linear_size(f)
    type(model), intent(in) :: f
    linear_size = abs(f%c(1)) + abs(f%c(2))
  end function linear_size

  elemental real(dp) function quadratic_size(f)
    type(model), intent(in) :: f
    quadratic_size = abs(f%c(3)) + abs(f%c(4)) + abs(f%c(5))
  end function quadratic_size

  elemental real(dp) function magnitude(f)
    type(model), intent(in) :: f
    magnitude = abs(f%c(0)) + linear_size(f) + quadratic_size(f)
  end function magnitude

  !> The most by which f departs from its linear part.
  elemental real(dp) function nonlinearity(f)
    type(model), intent(in) :: f
    nonlinearity = above(quadratic_size(f) + f%remainder)
  end function nonlinearity

  !> The most by which f departs from its constant term.
  elemental real(dp) function deviation(f)
    type(model), intent(in) :: f
    deviation = above(linear_size(f) + quadratic_size(f) + f%remainder)
  end function deviation

  elemental real(dp) function upper_bound(f)
    type(model), intent(in) :: f
    upper_bound = above(f%c(0) + deviation(f))
  end function upper_bound

  elemental real(dp) function lower_bound(f)
    type(model), intent(in) :: f
    lower_bound = below(f%c(0) - deviation(f))
  end function lower_bound

  elemental type(model) function add(f, g) result(h)
    type(model), intent(in) :: f, g
    h%c = f%c + g%c
    h%remainder = above(f%remainder + g%remainder + roundoff*magnitude(h))
  end function add

  elemental type(model) function add_number(x, f) result(h)
    real(dp), intent(in) :: x
    type(model), intent(in) :: f
    h = f
    h%c(0) = x + f%c(0)
    h%remainder = above(f%remainder + roundoff*abs(h%c(0)))
  end function add_number

  elemental type(model) function negative(f)
    type(model), intent(in) :: f
    negative = model(-f%c, f%remainder)
  end function negative

  elemental type(model) function subtract(f, g)
    type(model), intent(in) :: f, g
    subtract = f + (-g)
  end function subtract

  elemental type(model) function scaled(x, f) result(h)
    real(dp), intent(in) :: x
    type(model), intent(in) :: f
    h%c = x*f%c
    h%remainder = above(abs(x)*f%remainder + roundoff*magnitude(h))
  end function scaled

  !> Terms above the second order join the remainder. No coefficient sums more than four products.
  elemental type(model) function multiply(f, g) result(h)
    type(model), intent(in) :: f, g

    h%c(0) = f%c(0)*g%c(0)
    h%c(1:) = f%c(0)*g%c(1:) + g%c(0)*f%c(1:)
    h%c(3:) = h%c(3:) + [f%c(1)*g%c(1), f%c(1)*g%c(2) + f%c(2)*g%c(1), f%c(2)*g%c(2)]
    h%remainder = above(linear_size(f)*quadratic_size(g) + quadratic_size(f)*(linear_size(g) &
      + quadratic_size(g)) + f%remainder*(magnitude(g) + g%remainder) + magnitude(f)*(g%remainder &
      + 4*roundoff*magnitude(g)))
  end function multiply

  !> t0 + t1 d + t2 d**2, where d is f less its constant term, with `error` added to the remainder.
  pure type(model) function composed(f, t, error) result(h)
    type(model), intent(in) :: f
    real(dp), intent(in) :: t(0:2), error
    real(dp) :: reach

    reach = deviation(f)
    h%c(0) = t(0)
    h%c(1:) = t(1)*f%c(1:)
    h%c(3:) = h%c(3:) + t(2)*[f%c(1)**2, 2*f%c(1)*f%c(2), f%c(2)**2]
    h%remainder = above(error + abs(t(1))*f%remainder + abs(t(2))*nonlinearity(f)*(reach + linear_size(f)) &
      + 3*roundoff*reach*(abs(t(1)) + abs(t(2))*reach))
  end function composed

  !> f**p, given `power` = c0**p within 2 u. The binomial coefficients of p = -1, -1/2 and 1/2 are exact, and
  !> do not grow, so with z = deviation / |c0| the tail of the series is at most |third| z**3 / (1 - z).
  !> The three terms that are kept have errors of at most 2, 3 and 5 u.
  pure type(model) function binomial_series(f, p, power) result(h)
    type(model), intent(in) :: f
    real(dp), intent(in) :: p, power
    real(dp) :: z, first, tail

    z = above(deviation(f)/abs(f%c(0)))
    first = power/f%c(0)
    tail = merge(abs(p*(p - 1)*(p - 2)/6)*z**3/(1 - z), not_a_number, z < 1 .and. abs(f%c(0)) < 1e90_dp)
    h = composed(f, [power, p*first, (p*(p - 1)/2)*(first/f%c(0))], abs(power)*(tail + roundoff*(2 + 8*z)))
  end function binomial_series

  elemental type(model) function reciprocal(f)
    type(model), intent(in) :: f
    reciprocal = binomial_series(f, -1.0_dp, 1/f%c(0))
  end function reciprocal

  elemental type(model) function square_root(f)
    type(model), intent(in) :: f
    square_root = binomial_series(f, 0.5_dp, sqrt(f%c(0)))
  end function square_root

  elemental type(model) function inverse_root(f)
    type(model), intent(in) :: f
    inverse_root = binomial_series(f, -0.5_dp, 1/sqrt(f%c(0)))
  end function inverse_root
end module taylor_models
