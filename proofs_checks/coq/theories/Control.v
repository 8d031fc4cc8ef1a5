(* The bounds of the theory, carried over to the code. Results.v says what each one means. *)
From MinStorey Require Export Transfer.
Set Implicit Arguments. Unset Strict Implicit. Unset Printing Implicit Defensive.
Local Open Scope ring_scope.

Section Control.
Variables (R : realFieldType) (T : tests) (n : nat) (alpha : R).
Hypothesis alpha_ge0 : 0 <= alpha.
Local Notation F := (field_arithmetic R).
Local Notation m := ((m T)%:R : R).
Local Notation s := (s T).
Local Notation step k := (k%:R / n.+1%:R : R).
Variables (Conf : conformal R T n) (Ind : independent R T) (Dep : dependent R T)
  (Cont : sliced R T).
Let once := each_once T.

Let step_le k l : (step k <= step l) = (k <= l)%N.
Proof. by rewrite ler_pmul2r ?invr_gt0 ?ltr0n // ler_nat. Qed.

Let step_lt1 k : (step k < 1) = (k <= n)%N.
Proof. by rewrite ltr_pdivr_mulr ?ltr0n // mul1r ltr_nat. Qed.

Lemma lowers_ge (t : R) p q : lowers t p q -> all2 >=%R p q.
Proof. by apply: sub_all2 => x y /andP[]. Qed.

Section AnyEstimate.
Variables (est : seq R -> R) (kappa : R).
Hypotheses (k0 : 0 <= kappa) (est0 : forall p, pvalues p -> 0 < est p).
Hypothesis lower : forall p q, pvalues p -> pvalues q -> lowers kappa p q -> est q <= est p.
Local Notation run := (fun p => run_oracle F p alpha (est p) kappa).
Let code := estimate_implements alpha k0 (fun p _ => erefl (est p)) est0.

Lemma general_bound_conformal : FDR_conformal Conf run <=
  alpha / m * (\sum_i over_scores Conf (fun x y => (est (p_tilde x y i))^-1)).
Proof.
rewrite (FDR_conformalE code); under eq_bigr do rewrite mixture_of_deals.
rewrite -mean_sum -meanZ; apply: (ler_mean (chance_law Conf)) => w.
under eq_bigr do under eq_mean do rewrite p_tildeE.
exact: no_excess (fdr_abh once (conformal_model _ _) (lexx 0) alpha_ge0 k0 est0 lower).
Qed.

Lemma general_bound_independent : FDR_independent Ind run <=
  alpha / m * (\sum_i over_values Ind (fun p => (est (map (zeroed i p) (listing T)))^-1)).
Proof.
rewrite (FDR_independentE code).
exact: no_excess (fdr_abh once (model_of Ind) (lexx 0) alpha_ge0 k0 est0 lower).
Qed.

Definition general_bound := conj general_bound_conformal general_bound_independent.
End AnyEstimate.

Lemma oracle_bound_independent (pi0 kappa : R) : 0 < pi0 -> 0 <= kappa ->
  FDR_independent Ind (fun p => run_oracle F p alpha pi0 kappa) <= alpha * (s%:R / (m * pi0)).
Proof.
move=> pi00 k0; have code := estimate_implements alpha k0 (fun p _ => erefl pi0) (fun p _ => pi00).
have /no_excess := fdr_oracle once (model_of Ind) (lexx 0) alpha_ge0 pi00 k0.
by rewrite (FDR_independentE code) card_ord.
Qed.

Lemma oracle_bound (pi0 kappa : R) : 0 < pi0 -> 0 <= kappa ->
  let run p := run_oracle F p alpha pi0 kappa in
  FDR_conformal Conf run <= alpha * (s%:R / (m * pi0)) /\
    FDR_independent Ind run <= alpha * (s%:R / (m * pi0)).
Proof.
move=> pi00 k0; have code := estimate_implements alpha k0 (fun p _ => erefl pi0) (fun p _ => pi00);
  split.
  by apply: (conformal_le code) => w; apply: conformal_oracle.
exact: oracle_bound_independent.
Qed.

Lemma by_bound_left_out (left_out : state Dep -> hypothesis T -> bool) :
  mean (@weight _ _ Dep) (fun o => fdp T (fun p => run_by F p alpha)
    [seq if left_out o j then 1 else joint o j | j <- listing T]) <= alpha * (s%:R / m).
Proof.
pose raised o j := if left_out o j then 1 else joint o j.
have unit o j : 0 <= raised o j <= 1 by rewrite /raised; case: ifP;
  rewrite ?joint_unit ?lexx ?ler01.
have valid i t : 0 <= t -> mean (@weight _ _ Dep) (fun o => (raised o (inl i) <= t)%R%:R) <= t.
  move/(marginal Dep i); apply/le_trans/(ler_mean (weight_law Dep)) => o; rewrite ler_nat /raised.
  by apply: leq_bool; case: ifP => // _; apply/le_trans/(andP (joint_unit _ _)).2.
have := fdr_by once alpha_ge0 (weight_law Dep) unit valid; rewrite card_ord; apply: le_trans.
by apply: (ler_mean (weight_law Dep)) => o; rewrite (fdpE (by_implements alpha) (unit o)) /FDP
  size_map.
Qed.

Lemma by_bound : FDR_dependent Dep (fun p => run_by F p alpha) <= alpha * (s%:R / m).
Proof. exact: (@by_bound_left_out (fun _ _ => false)). Qed.

Lemma still_independent (t : R) : exists L : independent R T, forall run, FDR_independent L run =
  over_values Ind (fun p => fdp T run [seq cut_off t (p j) | j <- listing T]).
Proof.
have unit j (u : atom Ind) : 0 <= cut_off t (value j u) <= 1.
  by rewrite /cut_off; case: ifP; rewrite ?value_unit ?lexx ?ler01.
suff valid' i x : 0 <= x ->
    mean (@mass _ _ Ind (inl i)) (fun u => (cut_off t (value (inl i) u) <= x)%R%:R) <= x.
  by exists (Independent (mass_law Ind) unit valid').
move/(valid Ind i); apply/le_trans/(ler_mean (mass_law Ind _)) => u; rewrite ler_nat /cut_off.
by apply: leq_bool; case: ifP => // _; apply/le_trans/(andP (value_unit _ _)).2.
Qed.

(* Without a true null, no rejection is false. *)
Lemma no_nulls (run : procedure R) p : s = 0%N -> fdp T run p = 0.
Proof.
move=> s0; rewrite /fdp; cbv zeta; suff -> : forall x : seq bool,
    mask (map (@is_null T) (listing T)) x = [::] by rewrite mul0r.
by elim: (listing T) => [|[[i h]|k] l IH] [|b x] //=; exfalso; rewrite s0 in h.
Qed.

Lemma bky_bound : FDR_independent Ind (fun p => run_bky F p alpha) <= alpha.
Proof.
rewrite (FDR_independentE (bky_implements alpha_ge0)).
exact: independent_two_stage (mass_law Ind) (@value_unit _ _ Ind) (valid_nulls Ind).
Qed.

Lemma storey_bound (lam : R) : 0 <= lam < 1 ->
  FDR_independent Ind (fun p => run_storey F p alpha lam false) <= alpha.
Proof.
move=> range; rewrite (FDR_independentE (storey_implements alpha false (andP range).2)).
exact: (independent_storey (mass_law Ind) (@value_unit _ _ Ind) once alpha_ge0 (valid_nulls Ind)).
Qed.

Lemma storey_bound_conformal k : (k <= n)%N ->
  FDR_conformal Conf (fun p => run_storey F p alpha (step k) true) <= alpha.
Proof.
move=> kn; apply: conformal_le => [|w]; first by apply: storey_implements; rewrite step_lt1.
exact: conformal_storey.
Qed.

Lemma interval_bound (kappa lam mu : R) : 0 <= kappa <= lam -> lam < mu ->
  (forall i, mu - lam <= mean (@mass _ _ Ind (inl i)) (fun u => (lam <= value (inl i) u <=
    mu)%R%:R)) ->
  FDR_independent Ind (fun p => run_interval_storey F p alpha lam mu kappa) <= alpha.
Proof.
case/andP=> k0 kl lm; rewrite (FDR_independentE (interval_storey_implements alpha k0 lm)).
exact: (independent_interval_storey (mass_law Ind) (@value_unit _ _ Ind)
  once alpha_ge0 (valid_nulls Ind)).
Qed.

Lemma interval_bound_conformal (kappa : R) k l : untied Conf -> 0 <= kappa <= step k ->
  (k < l <= n.+1)%N ->
  FDR_conformal Conf (fun p => run_interval_storey F p alpha (step k) (step l) kappa) <= alpha.
Proof.
move=> no_ties /andP[k0 kk] range; apply: conformal_le => [|w].
  by apply: interval_storey_implements; rewrite // ltNge step_le -ltnNge; case/andP: range.
exact: conformal_interval_storey.
Qed.

Lemma adaptive_bound (kappa lam : R) rest :
  0 <= kappa <= lam -> sorted <=%R (lam :: rest) -> all (< 1) (lam :: rest) ->
  FDR_independent Ind (fun p => run_adaptive_storey F p alpha (lam :: rest) kappa false) <= alpha.
Proof.
case/andP=> k0 kl rising g1; have l0 := le_trans k0 kl.
rewrite (FDR_independentE (adaptive_storey_implements alpha false k0 g1)).
apply: (fdr_adaptive_storey once (model_of Ind)); rewrite //= -?leNgt // => i o l j lg _.
apply/independent_left_out/(le_trans l0); case/predU1P: lg => [->//|].
exact/allP/(order_path_min le_trans).
Qed.

Lemma adaptive_bound_conformal (kappa : R) k rest :
  0 <= kappa < step k -> sorted leq (k :: rest) -> all (leq^~ n) (k :: rest) ->
  FDR_conformal Conf (fun p => run_adaptive_storey F p alpha [seq step l | l <- k :: rest] kappa
    true) <= alpha.
Proof.
case/andP=> k0 kk rising small; have g1 : all (< 1) [seq step l | l <- k :: rest].
  by rewrite all_map; apply: sub_all small => l /=; rewrite step_lt1.
apply: (conformal_le (adaptive_storey_implements alpha true k0 g1)) => w.
apply: (fdr_adaptive_storey once (conformal_model _ _)); rewrite ?divr_ge0 //= -?ltNge //.
  by apply: (@homo_path _ _ (fun l => step l) leq) rising => a b; rewrite step_le.
move=> i o _ j /(@mapP _ _ (fun l => step l) (k :: rest))[[|l] lg ->];
  last exact: conformal_left_out.
have /eqP k_0 : k == 0%N.
  by rewrite -leqn0; case/predU1P: lg => [<-//|]; apply/allP/(order_path_min leq_trans).
by move: kk; rewrite k_0 mul0r ltNge k0.
Qed.

Variables (eps floor C : R).
Hypotheses (eps_gt0 : 0 < eps) (eps_le1 : eps <= 1) (floor_gt0 : 0 < floor) (C_gt0 : 0 < C).
Local Notation ms := (fun p => run_ms F p alpha eps floor C).
Local Notation ims cap := (fun p => run_ims F p alpha eps floor C cap).
Local Notation allowed cap := (if cap is Some kappa then 0 <= kappa <= 1 - eps else true).
Let hat_is_a_cap := kappa_hat_is_a_cap alpha_ge0 eps_gt0 floor_gt0 C_gt0 eps_le1.

Let some_null : m * floor < s%:R -> (0 < s)%N.
Proof. by rewrite -(ltr0n R); apply: le_lt_trans; rewrite mulr_ge0 // ltW. Qed.

Lemma ms_bound_conformal : (m * floor < s%:R -> (constant_c F n s eps : R) <= C) ->
  FDR_conformal Conf ms <= alpha.
Proof.
move=> large; apply: conformal_le => [|w]; first exact: ms_implements.
by apply: conformal_ms => // many; rewrite conformal_cE ?large ?some_null.
Qed.

Lemma ims_bound_conformal (cap : option R) : untied Conf -> allowed cap ->
  (m * floor < s%:R -> (constant_d F n s eps : R) <= C) -> FDR_conformal Conf (ims cap) <= alpha.
Proof.
move=> no_ties + large; have D : m * floor < s%:R -> conformal_d n s eps <= C.
  by move=> many; rewrite conformal_dE ?large ?some_null.
case: cap => [kappa /andP[k0 ke]|_]; apply: conformal_le => [|w].
- exact: ims_implements.
- exact: conformal_ims.
- exact: kappa_hat_implements.
- exact: conformal_ims_with.
Qed.

Lemma ms_bound_sliced : sliced_control Cont ms alpha floor C (sliced_constant Cont (fun q =>
  py_ms_infimum F q eps)).
Proof.
apply: (sliced_le (ms_implements alpha eps C floor_gt0) alpha_ge0 floor_gt0 (fun q _ =>
  py_ms_infimumE q eps)).
exact: (grid_ms _ (offset_unit Cont) (quantile_unit Cont) (quantile_valid Cont)).
Qed.

Lemma ims_bound_sliced (cap : option R) : uniform_nulls Cont -> allowed cap ->
  sliced_control Cont (ims cap) alpha floor C (sliced_constant Cont (fun q =>
    py_ims_infimum F q eps 0)).
Proof.
have same q : pvalues q -> py_ims_infimum F q eps 0 = ims_infimum eps 0 q.
  by move=> hq; rewrite py_ims_infimumE // subr_ge0.
move=> flat; case: cap => [kappa /andP[k0 ke]|_].
  apply: (sliced_le (ims_implements alpha C eps_gt0 floor_gt0 k0 ke) alpha_ge0 floor_gt0 same).
  exact: (grid_ims _ (offset_unit Cont) (quantile_unit Cont) (quantile_valid Cont)).
apply: (sliced_le (kappa_hat_implements alpha_ge0 eps_gt0 floor_gt0 C_gt0 eps_le1)
  alpha_ge0 floor_gt0 same).
exact: (grid_ims_with _ (offset_unit Cont) (quantile_unit Cont) (quantile_valid Cont)).
Qed.

Variable p : seq R.
Hypothesis hp : pvalues p.

Lemma ms_is_infimum (b : R) : b <= py_ms_infimum F p eps <->
  forall lam, 0 <= lam <= 1 - eps -> b <= density p (>= lam) (1 - lam).
Proof.
rewrite py_ms_infimumE; split; last exact: ms_infimum_greatest.
by move=> h lam /(ms_infimum_lower eps_gt0 hp); apply: le_trans.
Qed.

Lemma ims_is_infimum (kappa b : R) : kappa <= 1 - eps -> b <= py_ims_infimum F p eps kappa <->
  forall x y, kappa <= x -> x + eps <= y -> y <= 1 -> b <= density p (fun z => x < z < y) (y - x).
Proof.
move=> ke; rewrite py_ims_infimumE //; split=> [h x y kx xy y1|h].
  exact: le_trans h (ims_infimum_le eps_gt0 hp kx xy y1).
by have [x [y [kx xy y1 ->]]] := ims_infimum_attained hp ke; apply: h.
Qed.

Lemma kappa_hat_solves : let hat : R := py_kappa_hat F p alpha eps floor C in
  let solves (t : R) := (0 <= t <= 1 - eps) &&
    (t * py_interval_min_storey F p eps floor C t <= alpha * (below t p)%:R / (size p)%:R) in
  solves hat /\ forall kappa, solves kappa -> kappa <= hat.
Proof.
have [h most] := py_kappa_hatP alpha_ge0 eps_gt0 eps_le1 floor_gt0 C_gt0 hp.
by split=> [|kappa]; rewrite -feasible_code //; apply: most.
Qed.
End Control.
