(* Storey's estimate at a stopping point of a grid. Gao and Roquain do not prove this case.

   Whenever the null i lies above the point at which ptilde i stops, that point is also where the
   plain counts of p stop. So all those nulls share one point, and a total weight of 1. This needs
   neither uniform nulls nor untied scores. *)
From MinStorey Require Export Conformal Independent.
Set Implicit Arguments. Unset Strict Implicit. Unset Printing Implicit Defensive.
Local Open Scope ring_scope.

Section Stop.
Variable R : realFieldType.
Implicit Types (e : R -> R) (rest : seq R).

(* The first point of rest at which e fails to fall, or else the last point. *)
Fixpoint stop e lam rest : R :=
  if rest is next :: more then if e lam <= e next then next else stop e next more else lam.

Lemma stop_mem e lam rest : stop e lam rest \in lam :: rest.
Proof.
elim: rest lam => [|next more IH] lam /=; first exact: mem_head.
by rewrite inE; case: ifP; rewrite ?mem_head ?IH orbT.
Qed.

Lemma stop_ge e lam rest : path <=%R lam rest -> lam <= stop e lam rest.
Proof.
by move/(order_path_min le_trans)/allP => h; have /predU1P[->|/h] := stop_mem e lam rest.
Qed.

(* It does not look ahead. *)
Lemma stop_local e e' lam rest : path <=%R lam rest ->
  {in lam :: rest, forall x, x <= stop e lam rest -> e' x = e x} ->
    stop e' lam rest = stop e lam rest.
Proof.
elim: rest lam => //= next more IH lam /andP[ln sorted_more] same.
have early : next <= if e lam <= e next then next else stop e next more by case: ifP;
  rewrite ?stop_ge.
rewrite !same ?(le_trans ln) ?inE ?eqxx ?orbT //; case: ifP same => // _ same.
by apply: IH => // x xm; apply/same/mem_behead.
Qed.

Definition stopping_point conformal lam rest p := stop (fun l => storey l conformal p) lam rest.
Definition adaptive_storey conformal lam rest p :=
  storey (stopping_point conformal lam rest p) conformal p.

Lemma storey_gt0 (lam : R) conformal p : pvalues p -> lam < 1 -> 0 < storey lam conformal p.
Proof. by move=> /pvalues_size m0 l1; rewrite divr_gt0 ?(mulr_gt0 m0) ?subr_gt0 ?ltr0n. Qed.

Lemma adaptive_storey_gt0 conformal lam rest p : pvalues p -> all (< 1) (lam :: rest) ->
  0 < adaptive_storey conformal lam rest p.
Proof. by move=> hp /allP h; apply/storey_gt0/h/stop_mem. Qed.

(* Storey's count at lam includes x. *)
Definition counted (conformal : bool) (lam x : R) := if conformal then lam <= x else lam < x.

(* No count on the grid includes a p-value up to the cap, so lowering those changes nothing. *)
Lemma adaptive_storey_lowers conformal lam rest kappa p q : path <=%R lam rest ->
  ~~ counted conformal lam kappa -> lowers kappa p q ->
  adaptive_storey conformal lam rest q = adaptive_storey conformal lam rest p.
Proof.
move=> sorted_grid uncounted pq.
have same l : l \in lam :: rest -> storey l conformal q = storey l conformal p.
  move=> lg; have ll : lam <= l.
    by case/predU1P: lg => [->//|]; apply/allP/(order_path_min le_trans).
  have small x : x <= kappa -> counted conformal l x = false.
    move=> xk; apply: contraNF uncounted; case: (conformal) => /= lx.
      exact: le_trans ll (le_trans lx xk).
    exact: le_lt_trans ll (lt_le_trans lx xk).
  rewrite /storey /storey_on (size_all2 pq) -!/(counted conformal l); congr ((1 + _)%:R / _).
  elim: p q pq => [|x p IH] [|y q] //= /andP[/andP[yx] h /IH->]; congr (_ + _)%N.
  by case: ltP h => [_ /eqP->|xk _] //; rewrite !small // (le_trans yx).
rewrite /adaptive_storey /stopping_point (@stop_local (fun l => storey l conformal p)) //.
  exact/same/stop_mem.
by move=> l /same.
Qed.
End Stop.

Section AnyModel.
Variables (R : realFieldType) (J K Om U : finType) (order : seq (J + K)).
Variables (mu : Om -> R) (p : Om -> J + K -> R) (ptilde : J -> Om -> J + K -> R).
Variables (w : J -> U -> R) (redraw : J -> U -> Om -> Om) (alpha : R).
Hypothesis order_enum : perm_eq order (enum [finType of J + K]).
Hypotheses (model : leave_one_out mu p ptilde w redraw 0) (alpha_ge0 : 0 <= alpha).
Variables (conformal : bool) (lam : R) (rest : seq R).
Hypotheses (sorted_grid : path <=%R lam rest) (lam_ge0 : 0 <=
  lam) (grid_lt1 : all (< 1) (lam :: rest)).
Local Notation m := (size order).
Local Notation tilde i o := (map (ptilde i o) order).
Local Notation est := (adaptive_storey conformal lam rest).
Let above l o := count (fun x => l < x) (map (p o) order).

(* While p i is above l, ptilde i leaves it out of the count, and nothing else. *)
Hypothesis left_out : forall i o l j, l \in lam :: rest -> l < p o (inl i) ->
  counted conformal l (ptilde i o j) = (j != inl i) && (l < p o j).

Let counts i o l : l \in lam :: rest -> l < p o (inl i) ->
  (1 + count (counted conformal l) (tilde i o))%N = above l o.
Proof.
move=> lg li; rewrite /above !(count_but order_enum _ _ (inl i)) li left_out // eqxx add0n.
by congr (_ + _)%N; apply: eq_bigr => j ji; rewrite left_out // ji.
Qed.

Let common o := stop (fun l => (above l o)%:R / (m%:R * (1 - l))) lam rest.

Lemma stopped_sum : \sum_i mean mu (fun o => (m%:R * est (tilde i o))^-1) <= 1.
Proof.
pose share i o : R := (common o < p o (inl i))%R%:R / (above (common o) o)%:R.
apply: (@le_trans _ _ (\sum_i mean mu (share i))); last first.
  rewrite -mean_sum; apply: (mean_le_const (mu_law model)) => o; rewrite -mulr_suml -natr_sum.
  have := count_nulls order_enum (fun x => common o < x) (p o); rewrite count_codom -/(above _ o).
  by case: (above _ o) => [|k] h; rewrite ?invr0 ?mulr0 // ler_pdivr_mulr ?ltr0n // mul1r ler_nat.
apply: ler_sum => i _; rewrite [X in _ <= X](redraw_mean model i).
apply: (ler_mean (mu_law model)) => o; rewrite /adaptive_storey; set l := stopping_point _ _ _ _.
have chance : 1 - l <= mean (w i) (fun u => (l < p (redraw i u o) (inl i))%R%:R).
  rewrite (mean_gt (w_law model i)) ler_sub // -[X in _ <= X]addr0 (super_uniform model) //.
  exact: le_trans lam_ge0 (stop_ge _ sorted_grid).
rewrite /storey /storey_on size_map invfM invf_div -mulrA mulKf; last first.
  by rewrite pnatr_eq0 -lt0n (tests_gt0 order_enum i).
apply: le_trans (ler_wpmul2r _ chance) _; first by rewrite invr_ge0.
rewrite mulrC -meanZ; apply: (ler_mean (w_law model i)) => u; rewrite mulrC.
case: (ltP l) => [li|_]; last by rewrite mul0r divr_ge0.
have same := eq_map (redraw_ptilde model i u o) order.
rewrite /share; have -> : common (redraw i u o) = l.
  apply: stop_local => // x xg /le_lt_trans/(_ li) xi.
  by rewrite -(counts xg xi) same /storey /storey_on size_map.
by rewrite li -(counts (stop_mem _ _ _) li) same.
Qed.

Theorem fdr_adaptive_storey kappa : 0 <= kappa -> ~~ counted conformal lam kappa ->
  FDR order mu p (abh alpha est kappa) <= alpha.
Proof.
move=> k0 uncounted; rewrite -[X in _ <= X]mulr1; apply: no_excess.
apply: (fdr_le order_enum model (lexx 0) alpha_ge0 _ stopped_sum).
apply: admissible_abh => // [q hq|q r _ _ qr]; first exact: adaptive_storey_gt0.
by rewrite (adaptive_storey_lowers sorted_grid uncounted qr).
Qed.
End AnyModel.

Section Settings.
Variable R : realFieldType.

Lemma independent_left_out (J K U : finType) (value : J + K -> U -> R) i o l j : 0 <= l ->
  counted false l (independent_tilde value i o j) = (j != inl i) && (l < independent_p value o j).
Proof. by move=> l0; rewrite /= /independent_tilde; case: eqP; rewrite // ltNge l0. Qed.

Lemma conformal_left_out n s (K : finType) (null : 'I_n + 'I_s -> R) (novel : K -> R) i o k j :
  let l := k.+1%:R / n.+1%:R in l < conformal_p null novel o (inl i) ->
  counted true l (conformal_tilde null novel i o j) = (j != inl i)
    && (l < conformal_p null novel o j).
Proof.
move=> l li; rewrite /= /conformal_tilde; case: eqP => _ /=; first by rewrite leNgt divr_gt0 ?ltr0n.
have := conformal_pE null novel i o j; case: ltP => [_ ->|ji]; last rewrite addn0 => <-.
  by rewrite ler_pmul2r ?ltr_pmul2r ?invr_gt0 ?ltr0n // ler_nat ltr_nat addn1.
by have lj := lt_le_trans li (conformal_p_le ji); rewrite lj ltW.
Qed.
End Settings.
