(* `adjust` gives, for each p-value, the least level at which it or a larger one passes. *)
From MinStorey Require Export KappaHat.
Set Implicit Arguments. Unset Strict Implicit. Unset Printing Implicit Defensive.
Local Open Scope ring_scope.

Section Adjust.
Variables (R : realFieldType) (alpha kappa : R) (pi0_at : R -> R) (p : seq R).
Hypotheses (alpha_ge0 : 0 <= alpha) (alpha_lt1 : alpha < 1) (hp : pvalues p).
Local Notation F := (field_arithmetic R).
Local Notation m := (size p).

Lemma suffix_minima_le (s : seq R) k : (k < size s)%N ->
  ((rev (@running_min F (rev s)) : seq R)`_k <= alpha) = has (<= alpha) (drop k s).
Proof.
elim: s k => // x s IH [|k] ks; rewrite suffix_minima; last exact: IH.
rewrite [LHS]/= drop0; apply/idP/hasP => [small|[y /(min_of_le 0)]]; last exact: le_trans.
by exists (@min_of F (x :: s) 0); rewrite // (min_of_mem _ (mem_head x s)).
Qed.

Lemma size_running_min (s : seq R) : size (@running_min F s) = size s.
Proof. by case: s => //= x s; rewrite size_scanl. Qed.

Let ordered := sort <=%R p.
Let is_sorted : sorted <=%R ordered := sort_le_sorted p.
Let counts (P : pred R) : count P ordered = count P p := count_sorted P p.
Let level k := if ordered`_k <= kappa then Num.min 1 (m%:R * ordered`_k * pi0_at ordered`_k /
  k.+1%:R) else 1.

Let levelE k : (level k <= alpha) =
  (ordered`_k <= kappa) && (ordered`_k * (m%:R * pi0_at ordered`_k) <= alpha * k.+1%:R).
Proof.
rewrite /level; case: ifP; rewrite ?le_minl (lt_geF alpha_lt1) //= => _.
by rewrite ler_pdivr_mulr ?ltr0n // mulrCA mulrA.
Qed.

Theorem py_adjustE : map (<= alpha) (py_adjust F p pi0_at kappa : seq R) =
  [seq has (fun y => (x <= y) && passes alpha kappa (pi0_at y) p y) p | x <- p].
Proof.
rewrite /py_adjust; cbv zeta; set levels := map _ (enumerate _ _ _).
have -> : levels = mkseq level m.
  rewrite /levels /enumerate -[sorted_list _]/ordered size_sort (iotaDl 1 0) -map_comp.
  rewrite -[X in zip _ X](mkseq_nth 0) size_sort zip_map -map_comp.
  by apply: eq_map => k /=; rewrite min2E.
rewrite -map_comp; apply/eq_in_map => x xp; rewrite /comp /bisect_left.
rewrite (@eq_count _ _ (< x)) => [|y]; last exact: ltbE.
rewrite -[sorted_list _]/ordered; set first := count _ _.
have first_lt y : y \in p -> (count (< y) ordered < below y p)%N by rewrite counts count_lt_le_mem.
have fm : (first < m)%N := leq_trans (first_lt _ xp) (count_size _ _).
rewrite itemE; last by rewrite size_rev size_running_min size_rev size_mkseq.
rewrite [LHS]suffix_minima_le ?size_mkseq // -map_drop drop_iota add0n has_map.
apply/hasP/hasP => [[k]|[y yp /andP[xy /andP[/andP[_ yk] budget]]]].
  rewrite mem_iota subnKC ?(ltnW fm) //= levelE => /andP[fk km] /andP[capped budget].
  have yp : ordered`_k \in p by rewrite -(mem_sort <=%R) mem_nth ?size_sort.
  exists ordered`_k; rewrite // nth_count_ge ?fk ?size_sort // /passes (pvalues_ge0 hp yp) capped.
  rewrite (le_trans budget) // ler_wpmul2l // ler_nat /below -counts.
  by rewrite -sorted_nth_below ?size_sort.
have := count_size (<= y) p; have := first_lt _ yp; rewrite -/(below y p).
case e: (below y p) budget => [|k] // budget yk' km; exists k.
  rewrite mem_iota subnKC ?(ltnW fm) // km andbT (leq_trans _ (ltnSE yk')) //.
  by apply: sub_count => z /= /lt_le_trans; apply.
by rewrite /= levelE (@nth_count_eq _ _ y) ?yk // (ltnSE yk') counts -/(below y p) e /=.
Qed.
End Adjust.
