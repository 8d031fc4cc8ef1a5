(* From a bound on every slice to one on the continuous law: take the mean, and let N grow. *)
From MinStorey Require Export Control.
Set Implicit Arguments. Unset Strict Implicit. Unset Printing Implicit Defensive.
Local Open Scope ring_scope.

Section Continuous.
Variables (R : archiFieldType) (T : tests) (E : integral R T) (L : continuous R T).

Lemma vanishing (x y k : R) : 0 <= k -> (forall N, x <= y + k / N.+1%:R) -> x <= y.
Proof.
move=> k0 h; apply/ler_addgt0Pr => e e0; apply: le_trans (h (Num.bound (k / e))) _.
rewrite ler_add2l ler_pdivr_mulr ?ltr0n // -ler_pdivr_mull // mulrC.
by rewrite (le_trans (ltW (archi_boundP _))) ?ler_nat // divr_ge0 // ltW.
Qed.

Definition slice_of N v (inside : in_cube v) :=
  @Sliced R T N v inside (law L) (law_unit L) (law_valid L).

Lemma continuous_le run infimum (a fdr c : R) : 0 <= a ->
  (forall N v (inside : in_cube v), FDR_sliced (slice_of N inside) run <=
     a * sliced_constant (slice_of N inside) infimum + (s T)%:R / N.+1%:R) ->
  has_FDR E L run fdr -> has_constant E infimum c -> fdr <= a * c.
Proof.
move=> a0 on_slices Efdr Ec; apply: (@vanishing _ _ (s T)%:R) => // N.
apply: (mean_monotone (mean_of_slices N Efdr) (mean_affine _ _ (mean_of_slices N Ec))) => v inside.
apply: le_trans (on_slices N v inside) _; rewrite ler_add2r ler_wpmul2l //.
rewrite /sliced_constant /over_slice /over_product -mean_sum mulrC -meanZ.
by under [X in _ <= X]eq_mean do rewrite mulrC.
Qed.

Lemma continuous_bound run infimum (alpha floor C fdr c : R) : 0 <= alpha -> 0 < C ->
  (forall N v (inside : in_cube v), sliced_control (slice_of N inside) run alpha floor C
     (sliced_constant (slice_of N inside) infimum)) ->
  has_FDR E L run fdr -> has_constant E infimum c ->
  ((m T)%:R * floor < (s T)%:R -> c <= C) -> fdr <= alpha.
Proof.
move=> a0 C0 on_slices Efdr Ec large; case: (leP (s T)%:R ((m T)%:R * floor)) => [few|/large cC].
  apply: (@vanishing _ _ (s T)%:R) => // N; rewrite -[X in _ <= X]add0r -(mul0r c).
  apply: (mean_monotone (mean_of_slices N Efdr) (mean_affine _ _ (mean_of_slices N Ec))).
  by move=> v inside; rewrite mul0r add0r; apply: (on_slices N v inside).2.
apply: le_trans (continuous_le (divr_ge0 a0 (ltW C0)) _ Efdr Ec) _ => [N v inside|].
  by rewrite mulrAC -[alpha * _ / C]mulrA; apply: (on_slices N v inside).1.
by rewrite mulrAC ler_pdivr_mulr // ler_wpmul2l.
Qed.
End Continuous.
