"""The tolerances and limits of the boundary-value solvers. Bits are logarithms to base 2."""


class Tolerances:
    # Work. These bound the time that a hopeless problem takes.
    max_order = 200  # summed over the functions; the variational equations have its square
    max_searched_levels = 100  # that a search goes through, as for one that meets a spare condition
    max_steps = 12_000  # of one Newton step; more are the mark of a stiff equation
    max_total_steps = 70_000  # of a whole problem: six Newton steps at that limit
    max_initial_value_steps = 30_000  # these carry no variational equations
    max_extra_bits = 2048  # beyond the digits asked for; that covers cancellation by a factor of 1e600
    max_newton_steps = 16  # besides those that double the precision; quadratic convergence needs far fewer
    max_confirmations = 30  # each moves the cuts out, so a solution that needs more does not settle
    max_guesses = 3  # to refine before giving up; a later one is rarely the solution that was meant
    max_exchanges = 20  # choices of the conditions to impose; those of three among six
    max_N = 2000  # the default of `chebyshev --limit`; the Jacobian is dense
    max_solutions = 1024  # the default of `collocate --limit`; twice as many take eight times as long

    # Scales, as powers of ten.
    plain_size, usable_size = 2, 5  # within the first a problem is tried as typed at once, and within the second at all
    least_shift = (1.5, 2.5)  # lengths from 0 at which a shift comes first: on the whole line, and with a finite point

    # Ends.
    far = 10**4  # stands for infinity where modes are counted
    farthest_feature = 1e12  # of a coefficient, that a cut must pass; doubles could not place one much farther out
    felt_cuts = 20  # times the way to a cut; exponential modes damp a source that is farther out by 1e-80 or more
    least_exponential_rate = 8  # times 1/x: at `far`, a faster mode is no power of x
    max_algebraic_rate = 5  # times 1/x: a slower mode decays as a power would, over the stretch to a cut
    least_exponent_gap = 1 / 4  # of two modes at a finite cut; with less, each bit takes over four octaves of steps
    least_series_step = 1 / 40  # between exponents; with less, a cut lies farther from the end than the longest series
    first_cut = 10  # in widths of a feature; exp(-10) is under the tolerance of a rough guess
    flat_place, flat_bits = 10**7, 1000  # a term that is so small there, far past any source, falls faster than a power
    feature_bits = 60  # a jump or a peak that is nearer to an end than this is taken to lie at the end
    steady_argument = 4  # over such a change of its argument, a function such as exp is as large as its first terms
    idle_cut = 1e7  # where nothing is imposed, a cut need only show that a power of x has decayed
    max_cut = 1e280  # gaps are doubles
    cut_move_bits = 20  # the least by which a second cut is predicted to be better, so that the two differ clearly
    limit_defect = 1e-11  # under this the limit itself solves the equation, but for rounding
    singular_gap, pole_gap = 1 / 200, 1 / 5  # shares of the interval left to a series; near a pole doubles lose more
    max_gap_growth, max_gap_shrinkage = 30, 1000  # beyond these a guess is too far off for SciPy to follow
    max_series_terms, max_monomials = 160, 1200  # past these, more terms cost more than the steps that they save
    tail_bits = 200  # sets the length of a series that a cut meets; more digits move the cut out instead
    trusted_share = 0.95  # of the way to a cut; nearer to it, a value feels the cut
    series_share = 3  # times the way to a cut; past that, the series at the end is cheaper than a longer mesh
    clear_decay_bits, slow_decay_bits = 6, 0.1  # by which a defect falls towards a cut if the limit is met, or may be
    linear_growth = 1.9  # as x doubles; an asymptote that grows so fast leaves an added constant open

    # Newton's method and the confirming run.
    least_bits = 56  # less than doubles' precision saves no time
    pilot_bits = 160  # of a first march, which finds a singularity before many digits are spent on it
    entry_range_bits = 24  # an entry that much smaller than the largest is measured against that size
    depth_margin, max_depth = 24, 440  # bits past the widest number of a problem, and in all: features down to 1e-120
    steady_log_condition = 6  # it changes less from mesh to mesh, and more on a family of solutions
    max_growing_log_condition = 400  # a condition number that still grows at 1e120 is taken to be infinite
    max_log_condition = 1200  # the same for one that could not be measured, as the precision is doubled
    conflict_bits = 300  # the data of a singular problem that agree so well are taken to be compatible
    max_cut_sensitivity = 16  # bits; a condition at infinity that matters has its effect damped instead
    zero_bits = 4  # a value with no more good bits has no digit, and cannot be told from zero
    surplus_bits = 8  # by which the defect of a spare condition may exceed its estimated error
    cheap_steps, cheap_bits = 300, 1000  # under these, doubling the precision for a possible zero costs little
    ill_conditioned_bits = 40  # with this condition number, doubles cannot tell two solutions apart
    same_start, same_pole = 2.0**-30, 2.0**-20  # relative distances; half of the bits that the first passes give them

    # Series at the ends of a result.
    least_fit_bits, good_fit_bits = 6, 24  # on which two fits agree: one digit to show, and seven to be content
    fit_reach = 3  # times the way to a cut; a high mode's series holds only well past its last turning point
    max_fitted_zeros = 100  # of a mode; the series of a higher one takes far longer to fit than the mode to find
    zero_term_bits = 20  # a coefficient that is zero to this many bits is left out

    # Guesses in doubles. A pair is SciPy's tolerance and its most nodes.
    rough_guess = (2e-3, 1500)  # enough to tell solutions apart, and quick to fail
    layer_guess = (2e-3, 5000)  # continuation sharpens layers
    fine_guess, fair_guess = (1e-7, 12_000), (1e-5, 12_000)  # saves Newton steps in balls; the second if that fails
    wall_guess = (1e-8, 12_000)  # the friction on a wall is a small difference
    faint_guess = (1e-10, 2000)  # shows whether a faint solution is a constant with noise
    marched_guess = 1e-12  # relative; near the rounding of doubles, since a far zero is a small difference
    farthest_free_end = 1e9  # a marched guess cannot place one that is farther out
    guess_bits, guess_series_bits = 24, 18  # what a fine guess is taken to have, and asks of a series
    same_solution = 0.02  # relative distance; ten times the rough tolerance
    flat_guess = 1e-4  # a guess that varies less is constant; well under the rough tolerance
    visible, faint = 1e-3, 1e-5  # shares of the peak that a rough guess still shows, and that are noise in it
    noise = 1e-9  # what SciPy leaves of a function that is zero, in a problem that is scaled to size 1
    bumps_in_length = 10**5  # the Gaussian that stands for a jump in a matrix is so narrow, and moves a level so little
    bump_widening = (
        100,
        3000,
    )  # for a mesh that is refined by its residual; the second, if the jump's place is unknown
    smoothing_shift = 0.02  # of a branch's range; so far may its ramps and Gaussians move a fold
    branch_ramp_slopes = (500, 40)  # along a branch; the second is for a step that moves, by about its width at a time
    ramp_slope = 10**4  # stands for a jump; the square of its width is under the tolerance of a fine guess
    least_gap = 1e-6  # of a neighbouring one; two nodes that are nearer differ by rounding alone
    small_entry = 0.1  # under this size, SciPy's absolute tolerance is too coarse for an entry of the state
    rough_asymptote = 0.3  # relative; at a first cut a true limit is nearer, and a layer at the cut is not
    blow_up = 1e4  # times its start, at which a shot is stopped before it overflows
    max_brackets = 20  # changes of sign that a scan narrows; each costs 24 shots a round

    # Stiff problems. Counts are of Taylor steps.
    steps_replaced = 4  # an implicit step costs about so many
    many_steps = 100  # fewer cost less than the search for a stiff stretch would save
    affordable_steps = 1000  # of one pass; up to so many are spent on the digits of exponentially small values
    max_stiff_log_condition = 320  # an implicit step's cost grows as the cube of the precision
    max_long_steps = 1500  # implicit ones of one pass; they take about as long as `max_steps` of Taylor's

    # Gauss collocation, for sweeps and branches. Sizes are those of a problem that is scaled to size 1.
    double_bits, double_degree = 46, 18  # leaves rounding a few bits; at this degree a mesh serves every precision
    start_bits = 40  # what Newton's method in balls takes such a solution to have
    max_refined_bits = 190  # beyond it Taylor steps are the cheaper way to confirm a solution
    max_collocation_matrix = 1200  # rows after condensation; its inverse takes a tenth of a second
    least_interval = 1e-13  # times its place; doubles hold no Gauss nodes in a shorter one
    max_transfer_bits = 16  # the growth over one interval; condensation loses as many bits of the Jacobian
    least_state = 1e-6  # a smaller solution is measured against this size, since it may be zero
    least_predicted = 0.05  # the same for the error of a prediction, which from zero is the whole solution
    refinement_safety = 16  # the measured condition number is that for one generic error only
    max_double_condition = 1e9  # past it, doubles cannot tell an isolated solution from one of a family
    max_prediction_error, max_contraction = 0.2, 0.25  # of a step along a branch; under the second, Newton's method
    # converges to the only solution nearby (Kantorovich)
    least_natural_step = 1e-4  # of the way between two values; steps that are shorter are closing in on a fold
    max_failed_searches = (9, 2)  # in a sweep, before a solution is found and after; each takes seconds
    max_branch_steps, max_branch_work = 600, 1_000_000  # tried on one branch, and their unknowns in all: some seconds
    max_special_points = 30  # on one branch; a branch that snakes has no last one

    # Modes.
    generic_shift, small_shift = 0.7137, 0.00123  # near 1 and 0, and no eigenvalue of a problem with round numbers
    real_eigenvalue = 1e-5  # relative imaginary part; rounding splits a double eigenvalue by the root of its error
    infinite_eigenvalue = 1e9  # times the nearest one's distance from the shift; rounding makes such ones finite
    linear_matrix = 1e-9  # a second difference in the eigenvalue that is rounding alone
    mode_drift = (2e-5, 0.05)  # from one N to the next, if resolved and if not; those of rounding move by 1e-4
    spurious_misfit = 0.5  # a mode whose residual is half its terms solves nothing
    least_support, least_margin = 0.08, 0.1  # shares of a mesh: a dozen points on the mode, and as many clear of it
    least_lobe = 0.1  # of the peak: the ripples of a tail, and a part of the other parity, are smaller
    least_solution_lobe = 1e-7  # of the peak: under it a confirmed solution's sign may be the cut's doing
    max_mode_reach = 3e4  # a state that has not decayed by there is taken to be unbound
    max_level_reach = 1e7  # the same for a tridiagonal matrix, whose mesh may be longer
    level_margin = 16  # times a mesh's error, by which a level must be clear of its neighbours to have its index
    level_rounding = 1e-10  # relative; two meshes that agree better do so by chance
    felt_decay = 400  # e-folds to a well; across more, it splits no pair of levels that can be told apart
    threshold_bits = 48  # of a threshold in doubles that are good; a level that is nearer to it is not told from it
    max_features = 32  # of one argument; each adds some 500 nodes, and a periodic one has them without end
    least_feature = 1e-11  # times its place; doubles hold no mesh over a narrower one
    max_unsized = 8  # modes that vanish where the size is given; symmetry accounts for every other one at most
    max_counting_steps, max_counting_bits = 4000, 512  # of a shot; Newton's method bears no closer pair of levels
    rough_condition = 0.01  # radians by which a mode in doubles may miss a spare condition, and still be refined
    start_drift = 1e-3  # relative; a hundred times the error of a resolved mode, and less than the way to the next
    resolved_phase, rough_mode = 1.0, 1.0  # radians in a cell, and the sixth difference of a wave that has so many
    max_box_matrix = 1800  # rows; its dense eigenproblem takes seconds
    resolved_tail = 1e-7  # the last quarter of a mode's Chebyshev coefficients; half of doubles' digits

    # Levels that share their transfer matrices.
    max_cell_phase = 12  # radians or e-folds from the middle of a cell; doubles lose exp(2 x 12) in counting zeros
    max_cells = 1500  # of one mesh; each takes some milliseconds, and holds up to a megabyte
    lone_level_bits = 300  # up to here one level alone is quicker so; the work grows as the cube of the bits
    max_shared_bits = 600  # past it the cells of a wide window take hundreds of megabytes
    least_shot_level = 8  # a lower one, alone, with a singular end and no cut, is found as quickly by Newton's method
    least_window = 1e-5  # relative; the error of a level of the tridiagonal matrix, where its waves are long

    # Whole spectra, in complex doubles. Distances between levels are shares of their mean spacing.
    max_levels = 4000  # that may be asked for, or their count of zeros; a higher mode has more waves than a mesh holds
    max_companion, max_pencil_degree = 1700, 12  # rows of a dense eigenproblem that takes seconds, and powers in it
    max_first_elements, least_element = 60, 1e-6  # that the coefficients alone may ask for; a cusp would never stop
    least_layer = 1e-7  # a level in a thinner one is too far from the others for doubles
    rough_coefficient, rough_tail, spurious_tail = 1e-5, 2e-6, 1e-2  # last Chebyshev coefficients; a level errs by
    # the square of the second, and a mode with the third may be the mesh's own
    pencil_rounding, largest_slope = 1e-13, 1e100  # of an entry of a matrix, relative and absolute
    infinite_level = 1e12  # times the nearest one's distance from the shift; the 300th of a beam is 1e9 times the first
    element_phase, determinant_phase = 9.0, 4.0  # radians on an element, for ten digits at degree 11 and eight at 8
    real_level, same_level, close_levels = 1e-7, 1e-6, 1e-4  # rounding; the meshes' error; what doubles cannot refine
    dependent_modes = 1e-4  # the angle between two modes that are one; rounding splits them by its root
    decayed_mode = 1e-5  # of its peak, at a cut; the level then errs by the square
    continuum_decay = (4, 8)  # e-folds to a cut under which a far mode, or a wave, is taken for the continuum's
    max_survey_rounds, max_determinant_elements = 40, 600  # each bounds some seconds
    max_contour_work = 1_000_000  # points times elements times the square of the order: about three seconds

    # Chebyshev collocation.
    first_N, last_fresh_N = 16, 128  # a start from which Newton's method still fails at the second is given up
    resolved_bits = 3  # on which two grids must agree to have the same solution
    resolved_share = 0.7  # of an interpolant's coefficients; if the rest are negligible, nothing was aliased
    vanished = 1e-12  # of its start; an iterate or an eigenvalue that is so small tends to zero
    error_safety = 4  # N grows by half for the comparison, so this covers an error that falls as N^-0.71 or faster
    missed_feature_bits = 10  # its effect is known only to first order, so it must be this small
    inverse_in_doubles = 1e-3  # the error of an inverse with which each step still gains three digits
    max_matrix_in_balls = 400  # rows; its inversion takes seconds
    max_pieces, max_bisections = 1500, 3000  # more pieces than `max_N` resolves; a depth past the range of doubles
    flat_series, flat_branch = 1e-9, 1e-6  # a series that varies less is constant: at 96 bits, and at 32
    suspect_response = 1e9  # to a unit force in doubles; then the operator is examined in balls
    singular_bits, compatible_bits = 200, 60  # a larger response marks a singular operator, and a smaller one a family
    quick_solutions = 40  # exact collocation finds so many in a fraction of a second, as starts
    max_branches = 8  # of the best exact solutions that Newton's method follows; the others have larger residuals
