(* Benjamini, Krieger and Yekutieli, under independence. A rejected p-value is small enough for
   Storey's estimate at alpha / (1 + alpha) on ptilde, so Storey's bound applies. *)
From MinStorey Require Export Stopping.
Set Implicit Arguments. Unset Strict Implicit. Unset Printing Implicit Defensive.
Local Open Scope ring_scope.

Section TwoStage.
Variables (R : realFieldType) (alpha : R).
Hypothesis alpha_ge0 : 0 <= alpha.
Implicit Types p q : seq R.

Definition first_stage p := threshold alpha p (1 + alpha) 1.
Definition unrejected p := 1 - (below (first_stage p) p)%:R / (size p)%:R : R.
Let scale p := (1 + alpha) * unrejected p.
Definition two_stage p := if 0 < unrejected p then threshold alpha p (scale p) 1 else 1.

Lemma deflation_gt0 : 0 < 1 + alpha.
Proof. exact: ltr_paddr. Qed.

Lemma unrejectedE p : pvalues p ->
  (size p)%:R * unrejected p = (count (fun x => first_stage p < x) p)%:R.
Proof.
move=> /pvalues_size/lt0r_neq0 m0; rewrite mulrBr mulr1 mulrCA divff // mulr1.
rewrite -(count_predC (<= first_stage p) p) natrD addrC addKr; congr _%:R.
by apply: eq_count => x /=; rewrite ltNge.
Qed.

Lemma unrejected_ge0 p : pvalues p -> 0 <= unrejected p.
Proof. by move=> hp; rewrite -(pmulr_rge0 _ (pvalues_size hp)) unrejectedE. Qed.

Let first_passes p (hp : pvalues p) : passes alpha 1 (1 + alpha) p (first_stage p) :=
  threshold_passes alpha_ge0 hp deflation_gt0 ler01.

(* The threshold is the greatest t that passes, also when the estimate is 0. *)
Lemma two_stage_passes p : pvalues p -> passes alpha 1 (scale p) p (two_stage p).
Proof.
move=> hp; rewrite /two_stage; have := unrejected_ge0 hp; rewrite le0r => /predU1P[u0|u0].
  by rewrite /passes /scale u0 ltxx lexx ler01 !mulr0 mulr_ge0.
by rewrite u0 threshold_passes // mulr_gt0 ?deflation_gt0.
Qed.

Lemma two_stage_max p t : pvalues p -> passes alpha 1 (scale p) p t -> t <= two_stage p.
Proof.
move=> hp; rewrite /two_stage; case: ifP => [u0|_ /andP[/andP[]]//].
by apply: threshold_max; rewrite // mulr_gt0 ?deflation_gt0.
Qed.

Let passes_lowered p q x a b t : lowers x p q -> b <= a ->
  passes alpha 1 a p t -> passes alpha 1 b q t.
Proof.
move=> pq ba /andP[/andP[t0 t1] budget]; rewrite /passes t0 t1 (size_all2 pq) /=.
apply: le_trans (le_trans budget _); first by rewrite !ler_wpmul2l.
by rewrite ler_wpmul2l // ler_nat (lowers_below _ pq).
Qed.

Lemma two_stage_more p q x : pvalues p -> pvalues q -> lowers x p q ->
  (below (two_stage p) p <= below (two_stage q) q)%N.
Proof.
move=> hp hq pq; apply: leq_trans (lowers_below _ pq) (below_le _ _).
apply/(two_stage_max hq)/(passes_lowered pq _ (two_stage_passes hp)).
rewrite ler_pmul2l ?deflation_gt0 // ler_sub // (size_all2 pq) ler_wpmul2r ?invr_ge0 // ler_nat.
apply: leq_trans (lowers_below _ pq) (below_le _ _).
exact/(threshold_max alpha_ge0 hq deflation_gt0)/(passes_lowered pq _ (first_passes hp)).
Qed.

Lemma first_le_second p : pvalues p -> first_stage p <= two_stage p.
Proof.
move=> hp; have /andP[/andP[t0 t1] budget] := first_passes hp; apply: two_stage_max => //.
rewrite /passes t0 t1 (le_trans _ budget) // !ler_wpmul2l // ler_pimulr ?(ltW deflation_gt0) //.
by rewrite ler_subl_addr ler_addl divr_ge0.
Qed.

Let lam := alpha / (1 + alpha).
Let lam_ge0 : 0 <= lam := divr_ge0 alpha_ge0 (ltW deflation_gt0).
Let lam_lt1 : lam < 1.
Proof. by rewrite ltr_pdivr_mulr ?deflation_gt0 // mul1r ltr_addr. Qed.
Let lamE : 1 - lam = (1 + alpha)^-1.
Proof. by rewrite -{1}(divff (lt0r_neq0 deflation_gt0)) -mulrBl addrK mul1r. Qed.

Let first_le_lam p : pvalues p -> first_stage p <= lam.
Proof.
move=> hp; have /andP[_ budget] := first_passes hp.
rewrite ler_pdivl_mulr ?deflation_gt0 // -(ler_pmul2r (pvalues_size hp)) mulrAC -mulrA.
by rewrite (le_trans budget) // ler_wpmul2l // ler_nat count_size.
Qed.

Variables (J K U : finType) (mass value : J + K -> U -> R) (order : seq (J + K)).
Hypothesis order_enum : perm_eq order (enum [finType of J + K]).
Hypotheses (mass_law : forall j, is_law (mass j)) (value_unit : forall j u, 0 <= value j u <= 1).
Hypothesis su : super_uniform_nulls mass value 0.
Let model := independent_model mass_law value_unit su.

Theorem independent_two_stage : independent_FDR mass value order two_stage <= alpha.
Proof.
apply: le_trans (no_excess (all_nulls order_enum model (lexx 0) (low := storey lam false)
  alpha_ge0 _ _ _)) _.
- by move=> q hq; apply: storey_gt0.
- by move=> q r x hq hr _; apply: two_stage_more.
- move=> i o; set p := map (independent_p _ _) _; set x := independent_p _ _ _ => rejected.
  have hp : pvalues p := pvalues_order order_enum i (p_unit model o).
  have /andP[x0 _] := p_unit model o (inl i); have d0 := ltW deflation_gt0.
  rewrite /storey /storey_on size_map lamE invfM invrK [X in x * X]mulrCA mulVKf; last first.
    by rewrite pnatr_eq0 -lt0n (tests_gt0 order_enum i).
  rewrite (count_but order_enum _ _ (inl i)) {1}/independent_tilde eqxx ltNge lam_ge0 add0n.
  case: (leP x (first_stage p)) => [early|late].
    (* Rejected in the first stage, whose estimate is 1. *)
    have /andP[_ budget] := first_passes hp; apply: le_trans (le_trans budget _); last first.
      by rewrite ler_wpmul2l // ler_nat below_le ?first_le_second.
    rewrite ler_pmul ?mulr_ge0 // ler_wpmul2r // ler_nat -count_predT (count_but order_enum _ _ (inl
      i)).
    by rewrite leq_add2l leq_sum // => j _; apply: leq_b1.
  (* Otherwise x itself is the 1 that Storey adds. *)
  have /andP[_] := two_stage_passes hp; apply: le_trans.
  rewrite ler_pmul ?mulr_ge0 // /scale mulrCA unrejectedE // mulrC ler_wpmul2l // ler_nat.
  rewrite (count_but order_enum _ _ (inl i)) late leq_add2l leq_sum // => j /negPf ji.
  by rewrite /independent_tilde ji; apply/leq_bool/le_lt_trans/first_le_lam.
rewrite ler_pimulr //; apply: (stopped_sum order_enum model (conformal :=
  false) (rest := [::])) => // i o l j.
rewrite inE => /eqP-> _.
exact: independent_left_out.
Qed.

End TwoStage.
