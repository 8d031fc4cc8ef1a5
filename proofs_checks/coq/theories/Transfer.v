(* From the FDR of a threshold rule in a model, to that of the code in each setting. *)
From MinStorey Require Export Procedures Multisets Settings.
Set Implicit Arguments. Unset Strict Implicit. Unset Printing Implicit Defensive.
Local Open Scope ring_scope.

Section Transfer.
Variables (R : realFieldType) (T : tests) (run : procedure R) (thr : seq R -> R).
Hypothesis run_thr : implements run thr.

Lemma fdpE (p : hypothesis T -> R) : (forall j, 0 <= p j <= 1) ->
  fdp T run (map p (listing T)) = FDP (listing T) thr p.
Proof.
move=> unit; rewrite /fdp /FDP; cbv zeta; set q := map p _.
have nulls (f : hypothesis T -> bool) :
    count id (mask (map (@is_null T) (listing T)) (map f (listing T))) = (\sum_i f (inl i))%N.
  rewrite -map_mask -filter_mask count_map count_filter (seq.permP (each_once T))
    count_sum big_enum.
  by rewrite big_sumType /= addnC big1 => [|k _]; rewrite ?andbF //; apply: eq_bigr => i _;
    rewrite andbT.
case: (pickP (@predT 'I_(s T))) => [i _|none]; last first.
  by rewrite {1}/run_rejected -map_comp nulls !big_pred0 // !mul0r.
rewrite run_thr; last exact: (pvalues_order (each_once T) i).
rewrite -[in mask _ _]map_comp nulls count_map -natr_sum -[count _ q]/(below (thr q) q).
case none: (below _ q) => [|k]; last by rewrite (maxn_idPr _).
by move/eqP: none; rewrite /below (count_order (each_once T)) addn_eq0 => /andP[/eqP-> _];
  rewrite !mul0r.
Qed.

Section Conformal.
Variables (n : nat) (L : conformal R T n).
Local Notation dealt w d := [ffun x => null_score w ((d : {perm _}) x)].

(* An exchangeable law is a mixture of deals. *)
Lemma mixture_of_deals f :
  over_scores L f = mean (@chance _ _ _ L) (fun w => mean uniform (fun d =>
    f (dealt w d) (novel_score w))).
Proof.
rewrite [RHS]mean_sum -[LHS](mean_const (uniform_law R (1%g : {perm 'I_n + 'I_(s T)}))).
by apply: eq_bigr => d _; rewrite meanZ exchangeable.
Qed.

Let calibrationE (w : outcome L) d : calibration_scores (dealt w d) = calibration (null_score w) d.
Proof. by apply: eq_map => k; rewrite ffunE. Qed.

Let testE (w : outcome L) d : test_score (dealt w d) (novel_score w) =1 test (null_score w)
  (novel_score w) d.
Proof. by case=> //= i; rewrite ffunE. Qed.

Lemma p_tildeE (w : outcome L) d i :
  p_tilde (dealt w d) (novel_score w) i = map (conformal_tilde (null_score w) (novel_score w) i d)
    (listing T).
Proof. by apply: eq_map => j; rewrite /conformal_tilde (rankE _ (novel_score w))
  calibrationE !testE. Qed.

Lemma FDR_conformalE : FDR_conformal L run =
  mean (@chance _ _ _ L) (fun w => conformal_FDR (null_score w) (novel_score w) (listing T) thr).
Proof.
rewrite /FDR_conformal mixture_of_deals; apply: eq_mean => w; apply: eq_mean => d.
rewrite /p_of_scores py_conformal_pvaluesE calibrationE (eq_map (testE w d)) -map_comp.
exact/fdpE/(p_unit (conformal_model _ _)).
Qed.

Lemma conformal_le c :
  (forall w : outcome L, conformal_FDR (null_score w) (novel_score w) (listing T) thr <= c) ->
  FDR_conformal L run <= c.
Proof. by rewrite FDR_conformalE; apply/mean_le_const/chance_law. Qed.
End Conformal.

Lemma FDR_independentE (L : independent R T) :
  FDR_independent L run = independent_FDR (@mass _ _ L) (@value _ _ L) (listing T) thr.
Proof. by apply: eq_mean => o; apply: fdpE => j; apply: value_unit. Qed.

Lemma FDR_dependentE (L : dependent R T) :
  FDR_dependent L run = FDR (listing T) (@weight _ _ L) (@joint _ _ L) thr.
Proof. by apply: eq_mean => o; apply/fdpE/joint_unit. Qed.

Lemma sliced_le (L : sliced R T) (alpha floor C : R) (stat code : seq R -> R) :
  0 <= alpha -> 0 < floor ->
  (forall q, pvalues q -> code q = stat q) ->
  grid_bounds (N L) (offset L) (quantile L) (listing T) alpha floor C thr (grid_constant (N L)
    (offset L) stat) ->
  sliced_control L run alpha floor C (sliced_constant L code).
Proof.
move=> a0 f0 same; have unit := grid_unit (N := N L) (offset_unit L).
rewrite /grid_bounds /two_bounds /sliced_control card_ord -[_^-1 *+ s T]mulr_natl.
set fdr := FDR _ _ _ _; have -> : FDR_sliced L run = fdr.
  by apply: eq_mean => o; apply: fdpE => j; apply/quantile_unit/unit.
have -> : sliced_constant L code = grid_constant (N L) (offset L) stat.
  rewrite /grid_constant /null_constant card_ord; congr (_ / _); apply: eq_bigr => i _.
  apply: eq_mean => o; rewrite same //; apply: (pvalues_nulls i) => j.
  by rewrite /zeroed; case: eqP; rewrite ?unit ?lexx ?ler01.
case=> by_floor by_constant; split=> // few; rewrite (le_trans by_floor) // ler_add2r ler_pimulr //.
have := le_trans (ler0n _ _) few; rewrite le0r => /predU1P[->|?]; first by rewrite invr0 mulr0.
by rewrite ler_pdivr_mulr // mul1r.
Qed.
End Transfer.

Lemma valid_nulls (R : realFieldType) T (L : independent R T) :
  super_uniform_nulls (@mass _ _ L) (@value _ _ L) 0.
Proof. by move=> i t; rewrite addr0; apply: valid. Qed.

Definition model_of (R : realFieldType) T (L : independent R T) :=
  independent_model (mass_law L) (@value_unit _ _ L) (valid_nulls L).
