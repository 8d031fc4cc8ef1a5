(* The least favourable law: alternatives at 0, and uniform, untied nulls. It gives the sharp
   constants of MS and IMS, and the factor that makes any regular estimate safe. *)
From MinStorey Require Export Continuous FloorAware.
Set Implicit Arguments. Unset Strict Implicit. Unset Printing Implicit Defensive.
Local Open Scope ring_scope.

Section LeastFavourable.
Variables (R : realFieldType) (T : tests) (n : nat).
Local Notation F := (field_arithmetic R).
Local Notation s := (s T).
Local Notation nulls p := (codom (fun j => p (inl j))).
Local Notation positive stat := (forall q : seq R, pvalues q -> 0 < stat q :> R).
Local Notation rising stat :=
  (forall q r : seq R, pvalues q -> pvalues r -> all2 >=%R q r -> stat r <= stat q :> R).
Variables (Conf : conformal R T n) (Cont : sliced R T).
Let once := each_once T.

Lemma all2_map (I : Type) (f g : I -> R) l : (forall j, g j <= f j) -> all2 >=%R (map f l) (map g l).
Proof. by move=> gf; elim: l => //= j l ->; rewrite gf. Qed.

Lemma zeroed_unit i (p : hypothesis T -> R) : in_cube p -> in_cube (zeroed i p).
Proof. by move=> unit j; rewrite /zeroed; case: eqP; rewrite ?unit ?lexx ?ler01. Qed.

(* Conformal nulls. Ties matter only to a statistic that does not rise with the p-values. *)
Lemma least_conformal (w : outcome Conf) stat code : (0 < s)%N ->
  untied Conf \/ (positive stat /\ rising stat) ->
  (forall q r, pvalues q -> perm_eq q r -> code r = stat q) ->
  null_constant uniform (conformal_tilde (null_score w) (novel_score w)) stat <=
  multiset_mean F n s code.
Proof.
move=> s0 why same; rewrite -(constant_is_multiset_mean n s0 same).
by case: why => [no_ties|[stat0 up]]; [rewrite constant_no_ties | apply: constant_rising].
Qed.

(* Independent nulls, on one slice. *)
Let unit := grid_unit (N := N Cont) (offset_unit Cont).
Let value j u := quantile Cont j (grid (N := N Cont) (offset Cont) j u).
Let value_unit j u : 0 <= value j u <= 1 := quantile_unit Cont j (unit j u).
Let model := independent_model (fun=> uniform_law R ord0) value_unit
  (grid_super_uniform (N Cont) (offset_unit Cont) (quantile_valid Cont)).

Lemma least_sliced stat code : uniform_nulls Cont \/ (positive stat /\ rising stat) ->
  (forall q, pvalues q -> code q = stat q) ->
  null_constant (product (fun=> uniform)) (independent_tilde value) stat <= sliced_constant Cont code.
Proof.
move=> why same; rewrite /null_constant card_ord ler_wpmul2r ?invr_ge0 //; apply: ler_sum => i _.
apply: (ler_mean (mu_law model)) => o.
have hq := pvalues_nulls i (fun j => ptilde_unit model i o (inl j)).
have hg := pvalues_nulls i (fun j => zeroed_unit i (fun k => unit k (o k)) (inl j)).
rewrite same //; case: why => [flat|[stat0 up]].
  rewrite le_eqVlt; apply/orP; left; apply/eqP; congr (stat _)^-1; apply: eq_codom => j.
  by rewrite /independent_tilde /independent_p /value flat.
rewrite lef_pinv ?posrE ?stat0 // up // !codomE all2_map // => j.
by rewrite /independent_tilde /zeroed; case: eqP => // _; apply/quantile_valid/unit.
Qed.

Lemma sliced_FDRE run thr : implements run thr ->
  FDR_sliced Cont run = FDR (listing T) (product (fun=> uniform)) (independent_p value) thr.
Proof. by move=> code; apply: eq_mean => o; apply: (fdpE code) => j; apply: value_unit. Qed.

Section Sharp.
Variables (alpha eps floor C : R).
Hypotheses (alpha_ge0 : 0 <= alpha) (eps_gt0 : 0 < eps) (floor_gt0 : 0 < floor) (C_gt0 : 0 < C).
Local Notation ms := (fun p => run_ms F p alpha eps floor C).
Local Notation ims cap := (fun p => run_ims F p alpha eps floor C cap).
Local Notation allowed cap := (if cap is Some kappa then 0 <= kappa <= 1 - eps else true).
Local Notation floored := (with_floor T floor C).

Let ms_regular : positive (floored (ms_infimum eps)) /\ rising (floored (ms_infimum eps)).
Proof.
split=> [q hq|q r hq hr qr]; first by rewrite lt_maxr (mulr_gt0 C_gt0) ?ms_infimum_gt0 ?orbT.
by rewrite le_maxl !le_maxr lexx ler_pmul2l // ms_infimum_monotone ?orbT.
Qed.

(* What FloorAware.v proves of a procedure: its bound, in every model. *)
Definition floor_aware run stat := exists2 thr, implements run thr &
  forall (Om U : finType) (mu : Om -> R) p ptilde (w : 'I_s -> U -> R) redraw slack,
  leave_one_out (K := alternative T) mu p ptilde w redraw slack -> 0 <= slack ->
  truncated_bound (listing T) mu p ptilde slack alpha floor C thr stat.

Lemma ms_floor_aware : floor_aware ms (ms_infimum eps).
Proof. by eexists; [exact: ms_implements | move=> ? ? ? ? ? ? ? ? M ?; apply: (ms_truncated once M)].
Qed.

Lemma ims_floor_aware (cap : option R) : eps <= 1 -> allowed cap ->
  floor_aware (ims cap) (ims_infimum eps 0).
Proof.
move=> e1; case: cap => [kappa /andP[k0 ke]|_]; eexists.
- exact: ims_implements.
- by move=> ? ? ? ? ? ? ? ? M ?; apply: (ims_truncated once M).
- exact: kappa_hat_implements.
- move=> ? ? ? ? ? ? ? ? M ?; apply: (ims_with_truncated once M) => //.
  exact: kappa_hat_is_a_cap.
Qed.

Let sharp_conformal run stat code : floor_aware run stat ->
  untied Conf \/ (positive (floored stat) /\ rising (floored stat)) ->
  (forall q r, pvalues q -> perm_eq q r -> code r = stat q) ->
  ((0 < s)%N -> (multiset_mean F n s (floored code) : R) <= 1) -> FDR_conformal Conf run <= alpha.
Proof.
case=> thr runs bound why same; have [s0 _|s0 /(_ isT) small] := posnP s.
  by rewrite /FDR_conformal /over_scores /mean big1 // => o _; rewrite no_nulls ?mulr0.
apply: (conformal_le runs) => w.
have /no_excess := bound _ _ _ _ _ _ _ _ (conformal_model (null_score w) (novel_score w)) (lexx 0).
move/le_trans; apply; rewrite ler_pimulr // card_ord; apply: le_trans small.
by apply: (least_conformal w s0 why) => q r hq qr; rewrite /with_floor (same q).
Qed.

Let sharp_sliced run stat code : floor_aware run stat ->
  uniform_nulls Cont \/ (positive (floored stat) /\ rising (floored stat)) ->
  (forall q, pvalues q -> code q = stat q) ->
  FDR_sliced Cont run <= alpha * sliced_constant Cont (floored code) + s%:R / (N Cont).+1%:R.
Proof.
case=> thr runs bound why same; rewrite (sliced_FDRE runs).
apply: le_trans (bound _ _ _ _ _ _ _ _ model _) _; first by rewrite invr_ge0.
rewrite card_ord -[_^-1 *+ s]mulr_natl ler_add2r ler_wpmul2l //.
by apply: (least_sliced why) => q hq; rewrite /with_floor same.
Qed.

Lemma ms_sharp_bound_conformal :
  ((0 < s)%N -> (multiset_mean F n s (floored (fun q => py_ms_infimum F q eps)) : R) <= 1) ->
  FDR_conformal Conf ms <= alpha.
Proof. by apply: (sharp_conformal ms_floor_aware); [right | apply: ms_in_any_order]. Qed.

Lemma ims_sharp_bound_conformal (cap : option R) : eps <= 1 -> untied Conf -> allowed cap ->
  ((0 < s)%N -> (multiset_mean F n s (floored (fun q => py_ims_infimum F q eps 0)) : R) <= 1) ->
  FDR_conformal Conf (ims cap) <= alpha.
Proof.
move=> e1 no_ties ok; apply: (sharp_conformal (ims_floor_aware e1 ok)); first by left.
by move=> q r; apply: ims_in_any_order.
Qed.

Lemma ms_sharp_bound_sliced : FDR_sliced Cont ms <=
  alpha * sliced_constant Cont (floored (fun q => py_ms_infimum F q eps)) + s%:R / (N Cont).+1%:R.
Proof. by apply: (sharp_sliced ms_floor_aware); [right | move=> q _; apply: py_ms_infimumE]. Qed.

Lemma ims_sharp_bound_sliced (cap : option R) : eps <= 1 -> uniform_nulls Cont -> allowed cap ->
  FDR_sliced Cont (ims cap) <=
  alpha * sliced_constant Cont (floored (fun q => py_ims_infimum F q eps 0)) + s%:R / (N Cont).+1%:R.
Proof.
move=> e1 flat ok; apply: (sharp_sliced (ims_floor_aware e1 ok)); first by left.
by move=> q hq; rewrite py_ims_infimumE // subr_ge0.
Qed.
End Sharp.

(* What a regular estimate and a capped one have in common. *)
Record favours_zeros (kappa : R) (est : seq R -> R) : Prop := FavoursZeros {
  above_zero : positive est;
  lowering : forall p q, pvalues p -> pvalues q -> lowers kappa p q -> est q <= est p;
  zeroing : forall p x, pvalues (x :: p) -> est (0 :: p) <= est (x :: p);
  symmetric : forall p q, pvalues p -> perm_eq p q -> est q = est p }.

Lemma zero_first (p : seq R) x : pvalues (x :: p) -> pvalues (0 :: p).
Proof. by rewrite /pvalues /= lexx ler01 => /andP[]. Qed.

Lemma regular_favours_zeros kappa est : regular est -> favours_zeros kappa est.
Proof.
case=> est0 up same; split=> // [p q hp hq /lowers_ge|p x hp]; first exact: up.
rewrite up ?(zero_first hp) //= (pvalues_ge0 hp) ?mem_head //.
by elim: p {hp} => //= y p ->; rewrite lexx.
Qed.

Lemma capped_favours_zeros kappa est : capped kappa est -> favours_zeros kappa est.
Proof.
case=> est0 small past same; split=> // [p q hp hq /small->//|p x hp].
case: (ltP kappa x) => [|xk]; first exact: past.
rewrite (small (x :: p)) ?(zero_first hp) //= /lowered (pvalues_ge0 hp) ?mem_head // ltNge xk.
by elim: p {hp} => //= y p ->; rewrite lowered_refl.
Qed.

Section AnyEstimate.
Variables (kappa : R) (est : seq R -> R).
Hypothesis ok : favours_zeros kappa est.
Local Notation padded := (among_zeros T est).

Let padded_pvalues (q : seq R) k : pvalues q -> pvalues (q ++ nseq k 0).
Proof.
case/andP=> q0 inside; rewrite /pvalues size_cat addn_gt0 q0 all_cat inside all_nseq.
by rewrite lexx ler01 orbT.
Qed.

Let padded_regular : rising est -> positive padded /\ rising padded.
Proof.
move=> up; split=> [q hq|q r hq hr qr]; first exact/(above_zero ok)/padded_pvalues.
apply: up; rewrite ?padded_pvalues //.
elim: q r qr {hq hr} => [|x q IH] [|y r] //=; last by case/andP=> -> /IH.
by move=> _; elim: #|_| => //= k ->; rewrite lexx.
Qed.

Let to_zeros (q l : seq R) : pvalues (q ++ l) -> est (q ++ nseq (size l) 0) <= est (q ++ l).
Proof.
have turn (x : R) a b : perm_eq (a ++ x :: b) (x :: a ++ b) by rewrite -cat1s perm_catCA.
elim: l q => // x l IH q hp; have hx := perm_pvalues hp (turn x q l).
rewrite -(symmetric ok hp (turn x q l)) (le_trans _ (zeroing ok hx)) //.
apply: le_trans (IH (0 :: q) (zero_first hx)).
rewrite (symmetric ok (p := (0 :: q) ++ nseq (size l) 0)) //; last by rewrite perm_sym turn.
by apply: padded_pvalues; move: (zero_first hx); rewrite /pvalues /= all_cat => /and3P[-> ->].
Qed.

(* Moving the alternatives to 0 can only lower the estimate. *)
Lemma alternatives_at_zero (i : 'I_s) p : in_cube p ->
  (est (map p (listing T)))^-1 <= (padded (nulls p))^-1.
Proof.
move=> unit_p; have hp := pvalues_order once i unit_p.
have apart : perm_eq (map p (listing T)) (nulls p ++ codom (fun k => p (inr k))).
  by apply/seq.permP => P; rewrite (count_order once) count_cat !count_codom.
rewrite lef_pinv ?posrE ?(above_zero ok) ?padded_pvalues ?(pvalues_nulls i) //.
rewrite -(symmetric ok hp apart) /among_zeros -(size_codom (fun k => p (inr k))).
exact/to_zeros/(perm_pvalues hp).
Qed.

Let by_nulls (Om U : finType) (mu : Om -> R) p ptilde (w : 'I_s -> U -> R) redraw slack c :
  leave_one_out mu p ptilde w redraw slack -> ((0 < s)%N -> null_constant mu ptilde padded <= c) ->
  \sum_i mean mu (fun o => (est (map (ptilde i o) (listing T)))^-1) <= s%:R * c.
Proof.
move=> M; have [s0 _|s0 /(_ isT)] := posnP s.
  by rewrite [X in X%:R * c]s0 mul0r big1 // => -[i h]; exfalso; rewrite s0 in h.
rewrite /null_constant card_ord ler_pdivr_mulr ?ltr0n // mulrC; apply: le_trans.
apply: ler_sum => i _; apply: (ler_mean (mu_law M)) => o.
exact/(alternatives_at_zero i)/(ptilde_unit M).
Qed.

Lemma greatest_conformal : untied Conf \/ rising est ->
  \sum_i over_scores Conf (fun x y => (est (p_tilde x y i))^-1) <=
  s%:R * (multiset_mean F n s padded : R).
Proof.
move=> why; under eq_bigr do rewrite mixture_of_deals.
rewrite -mean_sum; apply: (mean_le_const (chance_law Conf)) => w.
under eq_bigr do under eq_mean do rewrite p_tildeE.
apply: (by_nulls (conformal_model _ _)) => s0; apply: least_conformal => //.
  by case: why => [|/padded_regular]; [left | right].
by move=> q r hq qr; apply: (symmetric ok); rewrite ?padded_pvalues ?perm_cat2r.
Qed.

Lemma estimate_bound_conformal (alpha : R) : 0 <= alpha -> 0 <= kappa ->
  untied Conf \/ rising est -> s%:R * (multiset_mean F n s padded : R) / (m T)%:R <= 1 ->
  FDR_conformal Conf (fun p => run_oracle F p alpha (est p) kappa) <= alpha.
Proof.
move=> a0 k0 why small.
apply: le_trans (general_bound_conformal a0 Conf k0 (above_zero ok) (lowering ok)) _.
rewrite -mulrA ler_pimulr // mulrC (le_trans _ small) // ler_wpmul2r ?invr_ge0 //.
exact: greatest_conformal.
Qed.

Lemma estimate_bound_sliced (alpha : R) : 0 <= alpha -> 0 <= kappa ->
  uniform_nulls Cont \/ rising est ->
  FDR_sliced Cont (fun p => run_oracle F p alpha (est p) kappa) <=
  alpha / (m T)%:R * s%:R * sliced_constant Cont padded + s%:R / (N Cont).+1%:R.
Proof.
move=> a0 k0 why; have est0 := above_zero ok.
rewrite (sliced_FDRE (estimate_implements alpha k0 (fun p _ => erefl (est p)) est0)).
apply: le_trans (fdr_abh once model _ a0 k0 est0 (lowering ok)) _; first by rewrite invr_ge0.
rewrite card_ord -[_^-1 *+ s]mulr_natl ler_add2r -[X in _ <= X]mulrA ler_wpmul2l ?divr_ge0 //.
apply: (by_nulls model) => _; apply: least_sliced => //.
by case: why => [|/padded_regular]; [left | right].
Qed.

(* The same for one draw of independent p-values, from the uniform numbers u. *)
Lemma greatest_pointwise (L : continuous R T) u : in_cube u ->
  (forall i x, law L (inl i) x = x) \/ rising est ->
  \sum_i (est (map (zeroed i (fun j => law L j (u j))) (listing T)))^-1 <=
  \sum_i (padded (nulls (zeroed i u)))^-1.
Proof.
move=> inside why; apply: ler_sum => i _.
have cube := zeroed_unit i (fun j => law_unit L j (inside j)).
apply: le_trans (alternatives_at_zero i cube) _; case: why => [flat|/padded_regular[stat0 up]].
  by rewrite (@eq_codom _ _ _ (fun j => zeroed i u (inl j))) // => j; rewrite /zeroed flat.
have hp := pvalues_nulls i (fun j => cube (inl j)).
have hu := pvalues_nulls i (fun j => zeroed_unit i inside (inl j)).
rewrite lef_pinv ?posrE ?stat0 // up // !codomE all2_map // => j.
by rewrite /zeroed; case: eqP => // _; apply: law_valid.
Qed.
End AnyEstimate.
End LeastFavourable.

Lemma greatest_continuous (R : realFieldType) T (E : integral R T) (L : continuous R T) kappa est
    (sum c : R) : favours_zeros kappa est -> (forall i x, law L (inl i) x = x) \/ regular est ->
  has_mean E (fun u => \sum_i (est (map (zeroed i (fun j => law L j (u j))) (listing T)))^-1) sum ->
  has_constant E (among_zeros T est) c -> sum <= (s T)%:R * c.
Proof.
move=> ok why Esum Ec; rewrite -[_ * c]addr0.
apply: (mean_monotone Esum (mean_affine _ _ Ec)) => u inside.
apply: le_trans (greatest_pointwise ok inside _) _; first by case: why => [|/rises]; [left | right].
rewrite addr0; have [s0|s0] := posnP (s T).
  by rewrite big1 ?mul0r ?mulr0 // => -[i h]; exfalso; rewrite s0 in h.
by rewrite mulrC divfK // pnatr_eq0 -lt0n.
Qed.
