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

Lemma continuous_bound run infimum (alpha floor C fdr c : R) : 0 <= alpha -> 0 < C ->
  (forall N v (inside : in_cube v), sliced_control (slice_of N inside) run alpha floor C
     (sliced_constant (slice_of N inside) infimum)) ->
  has_FDR E L run fdr -> has_constant E infimum c ->
  ((m T)%:R * floor < (s T)%:R -> c <= C) -> fdr <= alpha.
Proof.
move=> a0 C0 on_slices Efdr Ec large; apply: (@vanishing _ _ (s T)%:R) => // N.
have compare a b := mean_monotone (mean_of_slices N Efdr) (mean_affine a b (mean_of_slices N Ec)).
case: (leP (s T)%:R ((m T)%:R * floor)) => [few|/large cC].
  rewrite -[X in _ <= X]add0r -(mul0r c); apply: compare => v inside; rewrite mul0r add0r.
  exact: (on_slices N v inside).2.
apply: le_trans (compare (alpha / C) ((s T)%:R / N.+1%:R) _) _ => [v inside|]; last first.
  by rewrite ler_add2r mulrAC ler_pdivr_mulr // ler_wpmul2l.
apply: le_trans (on_slices N v inside).1 _; rewrite ler_add2r mulrA mulrAC ler_wpmul2l ?divr_ge0
  ?(ltW C0) //.
rewrite /sliced_constant /over_slice /over_product -mean_sum mulrC -meanZ.
by under [X in _ <= X]eq_mean do rewrite mulrC.
Qed.
End Continuous.
