(* The functions of _conformal_constants.py compute the means in the theorems. *)
From MinStorey Require Export Transfer.
Set Implicit Arguments. Unset Strict Implicit. Unset Printing Implicit Defensive.
Local Open Scope ring_scope.

Lemma with_replacement_map A B (f : A -> B) k l :
  with_replacement k (map f l) = map (map f) (with_replacement k l).
Proof.
elim: k l => // k IH; elim=> // x l IHl.
rewrite -[LHS]/(map (cons (f x)) (with_replacement k (map f (x :: l))) ++
  with_replacement k.+1 (map f l)).
by rewrite IH IHl [RHS]map_cat -!map_comp.
Qed.

Lemma with_replacementE k top : with_replacement k (rev (iota 0 top.+1)) = rev (multisets k top).
Proof.
have last_one n : iota 0 n.+1 = rcons (iota 0 n) n by rewrite -addn1 iotaD cats1.
elim: k top => // k IH top.
rewrite -[multisets _ _]/[seq x :: rest | x <- iota 0 top.+1, rest <- multisets k x].
elim: top.+1 => // n IHn; rewrite last_one [in RHS]map_rcons flatten_rcons rev_cat -IHn.
by rewrite -map_rev -IH last_one rev_rcons.
Qed.

Section Computed.
Variable R : realFieldType.
Local Notation F := (field_arithmetic R).

Lemma py_meanE (l : seq R) : py_mean F l = (\sum_(x <- l) x) / (size l)%:R.
Proof. by rewrite /py_mean /= foldrE. Qed.

(* The mean over the code's families is the mean over the multisets. *)
Lemma mean_of_families n s (infimum : seq R -> R) :
  py_mean F [seq 1 / infimum q | q <- py_families F s.-1 n] = multiset_mean F n s infimum.
Proof.
rewrite py_meanE /py_families /naturals -map_rev with_replacement_map addn2 with_replacementE.
rewrite !map_rev (perm_big _ (permEl (perm_rev _))) size_rev !size_map !big_map; congr (_ / _).
elim: (multisets _ _) => [|r l IH]; rewrite ?big_nil // big_cons IH; congr (1 / infimum _ + _).
by rewrite /with_zero /= -map_comp -natrD addn1.
Qed.

Lemma families_pvalues n k q : q \in (py_families F k n : seq (seq R)) -> pvalues q.
Proof.
rewrite /py_families /naturals -map_rev with_replacement_map addn2 with_replacementE -map_comp.
case/mapP=> r; rewrite mem_rev mem_multisets => /andP[_ down] ->.
have /allP small : all (geq n.+1) (0%N :: r).
  by apply: (order_path_min _ down) => y x z /= yx /leq_trans; apply.
apply/andP; split=> //; rewrite /comp -[_ ++ _]/(map (of_nat F) (0%N :: r)) -map_comp all_map.
apply/allP => x /small /= xn; rewrite -natrD addn1 divr_ge0 //=.
by rewrite ler_pdivr_mulr ?ltr0n // mul1r ler_nat.
Qed.

Lemma some_family n k : (py_families F k n : seq (seq R)) != [::].
Proof.
rewrite -size_eq0 /py_families size_map /naturals -map_rev with_replacement_map size_map.
rewrite addn2 with_replacementE size_rev size_eq0; apply/eqP => none.
have := mem_multisets k n.+1 (nseq k 0%N); rewrite none size_nseq eqxx /=.
by elim: k n.+1 {none} => //= k IH _ /IH.
Qed.

Section LeastRoot.
Variables (l : seq R) (most C : R).
Hypotheses (some : l != [::]) (positive : {in l, forall x, 0 < x}) (C_gt0 : 0 < C).
Let room cut : R := (size l)%:R - most * (count (fun x => cut < x) l)%:R.
Let part cut : R := \sum_(x <- l | x <= cut) x.
Let roots := [seq part cut / room cut | cut <- l & 0 < room cut].

Let least_factorE : 1 < most -> py_least_factor F l most = @min_of F roots 0.
Proof.
rewrite ltNge /py_least_factor /= => /negPf->; congr (@min_of F _ _).
have roomE cut : (size l)%:R - most * count_true F [seq @ltb F cut x | x <- l] = room cut.
  by rewrite /count_true count_map; congr (_ - _ * _%:R); apply: eq_count => x /=; rewrite ltbE.
rewrite (@eq_filter _ _ (fun cut => 0 < room cut)) => [|cut]; last by rewrite ltbE roomE.
by apply: eq_map => cut; rewrite roomE map_id foldrE big_filter.
Qed.

(* The sum if just the values above the cut count as `most`. *)
Let at_cut cut : 0 < room cut ->
  (\sum_(x <- l) (if x <= cut then x / C else most) <= (size l)%:R) = (part cut / room cut <= C).
Proof.
move=> room0; rewrite ler_pdivr_mulr // -ler_pdivr_mull // ler_subr_addr; congr (_ <= _).
rewrite count_sum natr_sum /part [X in _ * X + _]big_mkcond !mulr_sumr -big_split.
by apply: eq_bigr => x _ /=; case: leP; rewrite ?mulr0 ?addr0 ?mulr1 ?add0r // mulrC.
Qed.

Let first : head 0 l \in l. Proof. by case: l some => // x r _; apply: mem_head. Qed.
Let size_gt0 : 0 < (size l)%:R :> R. Proof. by rewrite ltr0n lt0n size_eq0. Qed.
Let sum_const (c : R) : \sum_(x <- l) c = (size l)%:R * c.
Proof. by rewrite big_const_seq count_predT iter_addr_0 mulr_natl. Qed.

Lemma least_root :
  ((py_mean F [seq Num.min (x / C) most | x <- l] : R) <= 1) = ((py_least_factor F l most : R) <= C).
Proof.
rewrite py_meanE size_map big_map ler_pdivr_mulr // mul1r; case: (leP most 1) => [most1|most1].
  rewrite /py_least_factor /= most1 (ltW C_gt0) -[X in _ <= X]mulr1 -sum_const.
  by apply: ler_sum => x _; rewrite le_minl most1 orbT.
rewrite least_factorE //; apply/idP/idP => [small|].
  have [/hasP[x xl xC]|/hasPn none] := boolP (has (fun x => x <= most * C) l); last first.
    move: small; rewrite (eq_big_seq (fun=> most)) => [|x /none]; last first.
      by rewrite -ltNge -ltr_pdivl_mulr // => /ltW/min_r.
    by rewrite sum_const ger_pmulr // leNgt most1.
  have [cut [cl _ cC same]] := last_below xl xC.
  have split y : y \in l -> (y <= cut) = (y <= most * C).
    move=> yl; apply/idP/idP => [/le_trans->//|yC]; apply/contraT => above.
    move: same; rewrite /below !count_sum (big_rem y) // [RHS](big_rem y) //= yC (negPf above) => e.
    rewrite -(ltnn (\sum_(z <- rem y l) (z <= most * C)%R)) -add1n -e.
    by apply: leq_sum => z _; apply: leq_bool => /le_trans; apply.
  move: small; rewrite (eq_big_seq (fun x => if x <= cut then x / C else most)) => [small|y yl].
    suff room0 : 0 < room cut.
      by rewrite at_cut // in small; rewrite (le_trans _ small) // min_of_le //
        (map_f (fun c => part c / room c)) // mem_filter room0.
    rewrite subr_gt0 (lt_le_trans _ small) // count_sum natr_sum mulr_sumr.
    rewrite (big_rem cut) // [X in _ < X](big_rem cut) //= ltxx lexx mulr0.
    rewrite ltr_le_add ?divr_gt0 ?(positive cl) // big_seq [X in _ <= X]big_seq.
    apply: ler_sum => y /mem_rem/positive y0.
    by case: leP; rewrite ?mulr1 // mulr0 divr_ge0 // ltW.
  by rewrite split // -ler_pdivr_mulr //; case: leP.
pose top := foldr Num.max (head 0 l) l.
have top_in : top \in l by have /predU1P[e|//] := foldr_max_mem (head 0 l) l; rewrite /top e.
have : part top / room top \in roots.
  apply: (map_f (fun c => part c / room c)); rewrite mem_filter top_in andbT /room.
  rewrite (@eq_in_count _ _ pred0) ?count_pred0 ?mulr0 ?subr0 // => x xl.
  by rewrite /= ltNge foldr_max_ge // inE xl orbT.
case/(min_of_mem 0)/mapP=> cut; rewrite mem_filter => /andP[room0 _] ->; rewrite -at_cut //.
by apply/le_trans/ler_sum => x _; case: ifP; rewrite le_minl lexx ?orbT.
Qed.
End LeastRoot.

(* So the least factor of the values is the least C that brings the mean with the floor to 1. *)
Lemma floored_root (T : tests) n (floor C : R) (infimum : seq R -> R) : (0 < s T)%N ->
  0 < floor -> 0 < C -> (forall q, pvalues q -> 0 < infimum q) ->
  ((multiset_mean F n (s T) (with_floor T floor C infimum) : R) <= 1) =
  ((py_least_factor F [seq 1 / infimum q | q <- py_families F (s T).-1 n]
     ((s T)%:R / ((m T)%:R * floor)) : R) <= C).
Proof.
move=> s0 f0 C0 positive; rewrite -least_root //; first last.
- by move=> _ /mapP[q /families_pvalues/positive q0 ->]; rewrite divr_gt0.
- by rewrite -size_eq0 size_map size_eq0 some_family.
rewrite -mean_of_families -map_comp; congr ((py_mean F _ : R) <= _).
apply/(@eq_in_map [eqType of seq R]) => q /families_pvalues/positive q0 /=.
have m0 := tests_gt0 (each_once T) (Ordinal s0).
have least : 0 < (m T)%:R * floor / (s T)%:R by rewrite divr_gt0 ?mulr_gt0 ?ltr0n.
rewrite /with_floor !mul1r -invfM [_ * C]mulrC -[X in Num.min _ X]invf_div.
by case: (leP _ (C * _)) => h; [rewrite min_l | rewrite min_r];
  rewrite // lef_pinv ?posrE ?(mulr_gt0 C0 q0) // ltW.
Qed.
End Computed.
