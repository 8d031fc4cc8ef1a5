(* The Riemann integral has the properties that Settings.v asks of an integral, and of an
   expectation. Under it, each coordinate of the cube is uniform. *)
From MinStorey Require Export Classical.
Set Implicit Arguments. Unset Strict Implicit. Unset Printing Implicit Defensive.
Local Open Scope ring_scope.

Section Riemann.
Variables (R : archiFieldType) (T : tests).
Local Notation H := (hypothesis T).
Local Notation Sum := (@riemann_sum R T).
Local Notation riemann := (@riemann R T).
Let law N := product_law (fun _ : H => uniform_law R (@ord0 N)).

Lemma SumE N v f : Sum N v f = N.+1%:R^-1 ^+ #|{: H}| *
  \sum_(o : {ffun H -> 'I_N.+1}) f (fun j => ((o j)%:R + v j) / N.+1%:R).
Proof. by rewrite mulr_sumr; apply: eq_bigr => o _; rewrite /uniform prodr_const card_ord. Qed.

(* A Riemann sum of Riemann sums is a finer one. *)
Lemma Sum_of_sums N M v f : (forall u w, u =1 w -> f u = f w) ->
  Sum M v (fun w => Sum N w f) = Sum (M + N * M.+1) v f.
Proof.
move=> fe; set K := (M + _)%N; have KE : K.+1 = (N.+1 * M.+1)%N by rewrite mulSn.
rewrite !SumE; under eq_bigr do rewrite SumE.
rewrite -mulr_sumr mulrA -exprMn -invfM -natrM mulnC -KE pair_bigA; congr (_ * _).
have small (k : 'I_N.+1) (l : 'I_M.+1) : (k * M.+1 + l < K.+1)%N.
  by rewrite ltnS addnC leq_add ?leq_mul ?leq_ord.
rewrite (reindex (fun x : {ffun H -> 'I_M.+1} * {ffun H -> 'I_N.+1} =>
  [ffun j => Ordinal (small (x.2 j) (x.1 j))])) /=.
  apply: eq_bigr => x _; apply: fe => j; rewrite ffunE /= KE natrD !natrM invfM.
  by rewrite [_^-1 * _^-1]mulrC mulrA -addrA [((_ * _) + _) / _]mulrDl mulfK ?pnatr_eq0.
exists (fun o : {ffun H -> 'I_K.+1} =>
  ([ffun j => inord (o j %% M.+1)], [ffun j => inord (o j %/ M.+1)])) => [[a b] _|o _].
  congr (_, _); apply/ffunP => j; rewrite !ffunE /=.
    by rewrite modnMDl modn_small // inord_val.
  by rewrite divnMDl // divn_small // addn0 inord_val.
apply/ffunP => j; apply: val_inj; rewrite !ffunE /= ?ffunE !inordK -?divn_eq ?ltn_pmod //.
by rewrite ltn_divLR // -KE.
Qed.

Lemma riemann_monotone f g a b : riemann f a -> riemann g b ->
  (forall u, in_cube u -> f u <= g u) -> a <= b.
Proof.
move=> [_ fa] [_ gb] fg; apply/ler_addgt0Pr => e e0.
have h0 : 0 < e / 2%:R by rewrite divr_gt0 ?ltr0n.
have [[N fN] [M gM]] := (fa _ h0, gb _ h0).
have zero : in_cube (fun _ : H => 0 : R) by move=> j; rewrite lexx ler01.
have := fN _ _ (leq_maxl N M) zero; have := gM _ _ (leq_maxr N M) zero.
rewrite !ler_distl => /andP[_ up] /andP[low _].
rewrite (splitr e) addrA -ler_subl_addr; apply: le_trans low (le_trans _ up).
by apply: (ler_mean (law _)) => o; apply: fg => j; apply: (grid_unit zero).
Qed.

Lemma riemann_constant c : riemann (fun=> c) c.
Proof.
split=> // e e0; exists 0%N => N v _ _.
by rewrite /riemann_sum /over_product (mean_const (law N)) subrr normr0 ltW.
Qed.

Lemma riemann_linear f g a b k : riemann f a -> riemann g b ->
  riemann (fun u => k * f u + g u) (k * a + b).
Proof.
move=> [fe fa] [ge gb]; split=> [u w uw|e e0]; first by rewrite (fe _ _ uw) (ge _ _ uw).
have k1 : 0 < `|k| + 1 by rewrite ltr_paddl ?ltr01.
have [[N fN] [M gM]] := (fa _ (divr_gt0 e0 k1), gb _ (divr_gt0 e0 k1)).
exists (maxn N M) => L v; rewrite geq_max => /andP[NL ML] inside.
rewrite /riemann_sum /over_product meanD meanZ opprD addrACA -mulrBr.
rewrite (le_trans (ler_norm_add _ _)) // normrM -[e](divfK (lt0r_neq0 k1)) mulrDr mulr1.
by rewrite ler_add ?gM // [X in _ <= X]mulrC ler_wpmul2l ?fN.
Qed.

Lemma riemann_of_slices f c N : riemann f c -> riemann (fun v => Sum N v f) c.
Proof.
move=> [fe fc]; split=> [u w uw|e /fc[N0 near]].
  by apply: eq_mean => o; apply: fe => j; rewrite uw.
exists N0 => M v large inside; rewrite (Sum_of_sums N M v fe) near //.
exact: leq_trans large (leq_addr _ _).
Qed.

Definition Riemann : integral R T := @Integral R T riemann riemann_monotone
  (fun f c a b fc => riemann_linear a fc (riemann_constant b)) riemann_of_slices.

Definition Riemann_expectation : expectation R (H -> R) := @Expectation R _ riemann
  (fun f g a b fa gb fg => riemann_monotone fa gb (fun u _ => fg u)) riemann_constant riemann_linear.

Lemma riemann_same f g c : riemann f c -> (forall u w, u =1 w -> g u = g w) ->
  (forall u, in_cube u -> g u = f u) -> riemann g c.
Proof.
move=> [_ fc] ge gf; split=> // e /fc[N0 near]; exists N0 => N v large inside.
suff -> : Sum N v g = Sum N v f by apply: near.
by apply: eq_mean => o; apply: gf => j; apply: (grid_unit inside).
Qed.

Lemma riemann_uniform i (t : R) : 0 <= t <= 1 -> riemann (fun u => (u (inl i) <= t)%R%:R) t.
Proof.
case/andP=> t0 t1; split=> [u w ->//|e e0]; exists (Num.bound e^-1) => N v large inside.
have step : N.+1%:R^-1 <= e.
  rewrite -[e]invrK lef_pinv ?posrE ?ltr0n ?invr_gt0 // (le_trans (ltW (archi_boundP _))) //.
    by rewrite invr_ge0 ltW.
  by rewrite ler_nat ltnW.
apply: le_trans step; rewrite /riemann_sum /over_product.
rewrite (coordinate_mean (fun _ : H => uniform_law R (@ord0 N)) i
  (fun k => (grid v (inl i) k <= t)%R%:R)) ler_distl (grid_at_least N inside) //.
exact: (grid_super_uniform N inside (quantile := fun _ x => x)).
Qed.

(* One uniform p-value. With an estimate of 1, it is rejected exactly when it is at most alpha. *)
Lemma one_uniform (alpha : R) i run : listing T = [:: inl i] -> 0 <= alpha <= 1 ->
  (forall x, 0 <= x <= 1 -> run [:: x] = run_bh (field_arithmetic R) [:: x] alpha) ->
  has_FDR Riemann (uniforms R T) run alpha.
Proof.
move=> one range same; have /andP[a0 a1] := range.
apply: (riemann_same (riemann_uniform i range)) => [u w uw|u inside].
  by congr fdp; apply: eq_map.
have /andP[x0 x1] := inside (inl i); have hp : pvalues [:: u (inl i)] by rewrite /pvalues /= x0 x1.
rewrite /fdp one [map _ [:: inl i]]/= same ?x0 // oracle_rejects // [map _ _]/=.
rewrite (thresholdP a0 hp ltr01 ler01 (mem_head _ _)) [has _ _]/= /passes /below [count _ _]/=.
rewrite /= !lexx x0 x1 !mulr1 orbF /=.
by case: (_ <= alpha); rewrite /= divr1.
Qed.
End Riemann.
