!> Levenberg's step for four equations in four unknowns.
module least_squares
  use constants, only: dp
  implicit none (type, external)
  private
  public :: damped_step

contains

  !> The step that minimises |residual + jacobian step|**2 + |damping step|**2, by Gram and Schmidt's factors.
  !> `gain` is about the most that the step can be per unit of residual.
  pure subroutine damped_step(jacobian, residual, damping, step, gain)
    real(dp), intent(in) :: jacobian(4, 4), residual(4), damping
    real(dp), intent(out) :: step(4), gain
    real(dp) :: columns(8, 5), inverse(4, 4), factor, squares(4), parts(4)
    integer :: i, j

    columns = 0
    inverse = 0
    columns(:4, :4) = jacobian
    columns(:4, 5) = residual
    do j = 1, 4
      columns(4 + j, j) = damping
      inverse(j, j) = 1
    end do
    step = 0
    gain = 0
    do j = 1, 4
      squares = columns(:4, j)**2 + columns(5:, j)**2
      squares(1) = 1/((squares(1) + squares(3)) + (squares(2) + squares(4)))
      do i = j + 1, 5
        parts = columns(:4, j)*columns(:4, i) + columns(5:, j)*columns(5:, i)
        factor = ((parts(1) + parts(3)) + (parts(2) + parts(4)))*squares(1)
        columns(:, i) = columns(:, i) - factor*columns(:, j)
        if (i < 5) inverse(:, min(i, 4)) = inverse(:, min(i, 4)) - factor*inverse(:, j)
      end do
      step = step - factor*inverse(:, j)
      gain = gain + sum(inverse(:, j)**2)*squares(1)
    end do
    gain = sqrt(gain)
  end subroutine damped_step
end module least_squares
