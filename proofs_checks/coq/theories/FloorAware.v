(* The floor and the constant in one mean, for MS and IMS in any leave-one-out model. *)
From MinStorey Require Export Theorems.
Set Implicit Arguments. Unset Strict Implicit. Unset Printing Implicit Defensive.
Local Open Scope ring_scope.

Section FloorAware.
Variables (R : realFieldType) (J K Om U : finType) (order : seq (J + K)).
Variables (mu : Om -> R) (p : Om -> J + K -> R) (ptilde : J -> Om -> J + K -> R).
Variables (w : J -> U -> R) (redraw : J -> U -> Om -> Om) (slack alpha eps floor C : R).
Hypothesis order_enum : perm_eq order (enum [finType of J + K]).
Hypothesis model : leave_one_out mu p ptilde w redraw slack.
Hypotheses (slack_ge0 : 0 <= slack) (alpha_ge0 : 0 <= alpha).
Hypotheses (eps_gt0 : 0 < eps) (floor_gt0 : 0 < floor) (C_gt0 : 0 < C).

(* With s nulls and T = 1 / stat, each term of the mean is min (T / C, s / (m * floor)). *)
Definition truncated_bound thr (stat : seq R -> R) := FDR order mu p thr <=
  alpha * null_constant mu ptilde (fun q => Num.max ((size order)%:R * floor / #|J|%:R) (C * stat q))
  + slack *+ #|J|.

Lemma truncated thr (stat stat0 : seq R -> R) :
  admissible alpha thr (fun q => Num.max floor (C * stat q)) ->
  (forall q, pvalues q -> stat0 q <= stat q) ->
  (forall q r, pvalues q -> pvalues r -> (forall P, count P r <= count P q)%N ->
     (size r)%:R * stat0 r <= (size q)%:R * stat0 q) -> truncated_bound thr stat0.
Proof.
move=> rule le0 sub; apply: (fdr_le order_enum model slack_ge0 alpha_ge0 rule).
rewrite /null_constant mulr_suml; apply: ler_sum => i _; rewrite mulrC -meanZ.
apply: (ler_mean (mu_law model)) => o.
have m0 : 0 < (size order)%:R :> R by rewrite ltr0n (tests_gt0 order_enum i).
have hr := pvalues_nulls i (fun j => ptilde_unit model i o (inl j)).
have hq := pvalues_order order_enum i (ptilde_unit model i o).
have := pvalues_size hr; rewrite size_codom => s0.
have := sub _ _ hq hr (fun P => count_nulls order_enum P _); rewrite size_codom size_map => h.
rewrite -invfM (maxr_pmulr _ _ (ltW s0)) [_ * (_ / _)]mulrC divfK ?lt0r_neq0 // [_ * (C * _)]mulrCA.
rewrite lef_pinv ?posrE ?mulr_gt0 ?lt_maxr ?floor_gt0 ?(mulr_gt0 m0 floor_gt0) //.
rewrite le_maxl ler_pmul2l // le_maxr lexx /= (le_trans (ler_wpmul2l (ltW C_gt0) h)) //.
by rewrite mulrCA ler_pmul2l // le_maxr ler_pmul2l // le0 // orbT.
Qed.

Theorem ms_truncated : truncated_bound (abh alpha (min_storey eps floor C) 1) (ms_infimum eps).
Proof.
apply: truncated (admissible_ms alpha_ge0 eps_gt0 floor_gt0 C_gt0) _ _ => [//|q r hq hr h].
by apply: ms_infimum_compare; rewrite // -!count_predT.
Qed.

Theorem ims_truncated kappa : 0 <= kappa -> kappa <= 1 - eps ->
  truncated_bound (abh alpha (interval_min_storey eps floor C kappa) kappa) (ims_infimum eps 0).
Proof.
move=> k0 ke; have e1 := le_trans k0 ke.
apply: truncated (admissible_ims alpha_ge0 eps_gt0 floor_gt0 C_gt0 k0 ke) _ _ => [q hq|q r hq hr h].
  by rewrite ims_in_kappa.
exact: ims_infimum_compare.
Qed.

Theorem ims_with_truncated cap : eps <= 1 ->
  (forall q, pvalues q ->
     feasible alpha eps floor C q (cap q) /\ last_feasible alpha eps floor C q <= cap q) ->
  truncated_bound (ims_with alpha eps floor C cap) (ims_infimum eps 0).
Proof.
rewrite -subr_ge0 => e1 hcap.
apply: truncated (admissible_ims_with alpha_ge0 eps_gt0 floor_gt0 C_gt0 hcap) _ _ => [//|q r hq hr h].
exact: ims_infimum_compare.
Qed.
End FloorAware.
