// Solves the lower triangular system A x = b, or gives `inr ()` if A is singular.
LinSolve A b :=
  let ((upper_pivot, _), (below, lower_pivot)) = A in
  let (upper, lower) = b in
  case div upper upper_pivot of
    inl solved =>
      // The first unknown is needed twice, so it gives up taking any more error.
      dlet first = !solved in
      case div (sub lower (dmul first below)) lower_pivot of
        inl second => inl (first, second)
      | inr singular => inr singular
  | inr singular => inr singular
