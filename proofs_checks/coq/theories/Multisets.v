(* The conformal constants, which are means over deals, are also means over multisets of ranks.

   A deal gives the other s - 1 test points a uniform subset of the scores. Read in increasing
   order, the subset is a word of stars and bars, and so a multiset of ranks. *)
From MinStorey Require Export Constants Shipped.
Set Implicit Arguments. Unset Strict Implicit. Unset Printing Implicit Defensive.

Lemma mem_multisets k top r : (r \in multisets k top) = (size r == k) && path geq top r.
Proof.
elim: k top r => [|k IH] top [|x r] //; first by apply/allpairsPdep => -[? [? []]].
apply/allpairsPdep/idP => [[y [r' [+ + [-> ->]]]]|/and3P[rk xt down]].
  by rewrite mem_iota IH /= eqSS ltnS => -> /andP[-> ->].
by exists x, r; split; rewrite ?mem_iota // IH; apply/andP.
Qed.

Lemma multisets_uniq k top : uniq (multisets k top).
Proof.
elim: k top => // k IH top; apply: allpairs_uniq_dep; rewrite ?iota_uniq //.
by move=> [x r] [y r'] _ _ [/= -> ->].
Qed.

(* The rank of a star (true) is the number of bars (false) after it. *)
Fixpoint ranks (w : seq bool) : seq nat :=
  if w is b :: w then if b then count negb w :: ranks w else ranks w else [::].

Lemma size_ranks w : size (ranks w) = count id w.
Proof. by elim: w => //= -[] w /= ->. Qed.

Lemma ranks_fall w top : count negb w <= top -> path geq top (ranks w).
Proof. by elim: w top => //= -[] w IH top /= wt; rewrite ?wt IH // ltnW. Qed.

Lemma ranks_inj w w' : count negb w = count negb w' -> ranks w = ranks w' -> w = w'.
Proof.
have clash a b : count negb a = (count negb b).+1 -> count negb a :: ranks a <> ranks b.
  by move=> -> e; have := ranks_fall (leqnn (count negb b)); rewrite -e /= ltnn.
elim: w w' => [|[] w IH] [|[] w'] //=; rewrite ?add0n ?add1n.
- by move=> /IH same [_ /same->].
- by move=> /clash.
- by move=> /esym/clash c /esym.
- by case=> /IH same /same->.
Qed.

Lemma ranks_onto r top : path geq top r -> exists2 w, count negb w = top & ranks w = r.
Proof.
have bars k w : ranks (nseq k false ++ w) = ranks w by elim: k.
elim: r top => [|x r IH] top /=.
  by exists (nseq top false ++ [::]); rewrite ?bars // cats0 count_nseq mul1n.
case/andP=> xt /IH[w wx wr]; exists (nseq (top - x) false ++ true :: w);
  last by rewrite bars /= wx wr.
by rewrite count_cat count_nseq /= wx mul1n subnK.
Qed.

Section Subsets.
Variable T : finType.
Implicit Types A B : {set T}.
Definition word A := [seq x \in A | x <- enum T].

Lemma count_word (P : pred bool) A : count P (word A) = #|[pred x | P (x \in A)]|.
Proof. by rewrite count_map cardE /enum_mem size_filter filter_predT. Qed.

Lemma stars A : count id (word A) = #|A|.
Proof. by rewrite count_word. Qed.

Lemma bars A : count negb (word A) = #|T| - #|A|.
Proof. by rewrite count_word -(cardC A) addKn. Qed.

Lemma subsets_are_multisets k top : #|T| = k + top ->
  perm_eq [seq ranks (word A) | A <- enum [pred A : {set T} | #|A| == k]] (multisets k top).
Proof.
move=> cardT; apply: uniq_perm; rewrite ?multisets_uniq //.
  rewrite map_inj_in_uniq ?enum_uniq // => A B; rewrite !mem_enum !inE => /eqP Ak /eqP Bk.
  move/ranks_inj; rewrite !bars Ak Bk => /(_ erefl)/eq_in_map same.
  by apply/setP => x; rewrite same ?mem_enum.
move=> r; rewrite mem_multisets; apply/mapP/andP => [[A]|[/eqP rk /ranks_onto[w wt wr]]].
  by rewrite mem_enum inE => /eqP Ak ->;
    rewrite size_ranks stars Ak ranks_fall // bars cardT Ak addKn.
pose A := [set x : T | nth false w (index x (enum T))].
have sw : size w = size (enum T) by rewrite -cardE cardT -rk -wr -wt size_ranks -(count_predC id).
suff Aw : word A = w by exists A; rewrite ?Aw // mem_enum inE -stars Aw -size_ranks wr rk.
apply: (@eq_from_nth _ false); rewrite size_map // => j jT.
have [x0 _] : exists x : T, true by case: (enum T) jT => // x; exists x.
by rewrite (nth_map x0) // inE index_uniq ?enum_uniq.
Qed.

(* The ranks of a subset, counted directly. *)
Lemma ranks_word A :
  ranks (word A) = [seq count (fun y => (y \notin A) && (enum_rank x <=
    enum_rank y)) (enum T) | x <- enum A].
Proof.
have : pairwise (fun x y : T => enum_rank x < enum_rank y) (enum T).
  rewrite -(pairwise_map (fun x => val (enum_rank x)) ltn) -sorted_pairwise; last exact: ltn_trans.
  rewrite (map_comp val enum_rank) (_ : map _ (enum T) = enum 'I_#|T|)
    ?val_enum_ord ?iota_ltn_sorted //.
  apply: (inj_map enum_val_inj); rewrite (mapK enum_rankK).
  apply/esym; case e: (enum T) => [|x0 l]; first by apply/size0nil;
    rewrite size_map size_enum_ord cardE e.
  by rewrite -e (eq_map (enum_val_nth x0)) (map_comp (nth x0 _) val)
    val_enum_ord cardE -[RHS](mkseq_nth x0).
have -> : enum A = [seq x <- enum T | x \in A] by rewrite enumT.
rewrite /word; elim: (enum T) => //= x e IH /andP[/allP later /IH->].
case: ifP => xA /=; last by apply/eq_in_map => z; rewrite mem_filter leqNgt => /andP[_ /later->].
by rewrite count_map; congr (_ :: _); apply: eq_in_count => y /later/ltnW /= ->; rewrite andbT.
Qed.

Lemma same_card_perm A B : #|A| = #|B| -> exists r : {perm T}, r @: A = B.
Proof.
move=> AB; pose list A := enum A ++ enum (~: A).
have mem X x : x \in list X by rewrite mem_cat !mem_enum inE orbN.
have len X : size (list X) = #|T| by rewrite size_cat -!cardE cardsC.
have once : uniq (list B).
  by rewrite cat_uniq !enum_uniq andbT; apply/hasPn => x /=; rewrite !mem_enum inE.
have bound x : index x (list A) < size (list B) by rewrite len -(len A) index_mem.
have inj : injective (fun x => nth x (list B) (index x (list A))).
  move=> x y /eqP; rewrite (set_nth_default x y) // nth_uniq // => /eqP e.
  by rewrite -(nth_index x (mem A x)) e nth_index.
exists (perm inj); apply/eqP; rewrite eqEcard (card_imset _ perm_inj) AB leqnn andbT.
apply/subsetP => _ /imsetP[x xA ->]; rewrite permE index_cat mem_enum xA nth_cat.
have early : index x (enum A) < size (enum B) by rewrite -cardE -AB cardE index_mem mem_enum.
by rewrite early -mem_enum mem_nth.
Qed.

Local Open Scope ring_scope.

(* The image of a subset under a uniform permutation is a uniform subset of that size. *)
Lemma uniform_subset (R : realFieldType) A (f : {set T} -> R) :
  let all := enum [pred B : {set T} | #|B| == #|A|] in
  mean uniform (fun o : {perm T} => f (o @: A)) = (\sum_(B <- all) f B) / (size all)%:R.
Proof.
rewrite /= -cardE big_enum /=; apply: (canRL (mulfK _)).
  by rewrite pnatr_eq0 -lt0n; apply/card_gt0P; exists A; rewrite inE.
rewrite mulr_natr -sumr_const.
transitivity (\sum_(B : {set T} | #|B| == #|A|) mean uniform (fun o : {perm T} => f (o @: B))).
  apply: eq_bigr => B /eqP/esym/same_card_perm[r <-]; rewrite -(uniform_reindex _ (mulgI r)).
  by apply: eq_mean => o; rewrite -imset_comp; congr f; apply: eq_imset => x; rewrite permM.
rewrite -[RHS](mean_const (uniform_law R (1%g : {perm T}))) exchange_big; apply: eq_bigr => o _.
rewrite -mulr_sumr [in RHS](reindex_inj (imset_inj (@perm_inj _ o))); congr (_ * _).
by apply: eq_bigl => B; rewrite inE (card_imset _ perm_inj).
Qed.
End Subsets.

Local Open Scope ring_scope.

Section Constants.
Variables (R : realFieldType) (n s : nat).
Hypothesis s_gt0 : (0 < s)%N.
Local Notation F := (field_arithmetic R).
Local Notation Null := [finType of 'I_n + 'I_s].
Local Notation tilde i o := (codom (fun j => conformal_tilde (@distinct R n s) (fun _ : 'I_0 =>
  0) i o (inl j))).

Let others i : {set Null} := [set inr j | j in [set~ i]].

Let card_others i : #|others i| = s.-1.
Proof. by rewrite card_imset ?cardsC1 ?card_ord // => ? ? []. Qed.

(* The pool of i is everything else, so ptilde lists the ranks of the others. *)
Lemma tilde_ranks i (o : {perm Null}) : perm_eq (tilde i o)
  (with_zero F n (ranks (word (o @: others i)))).
Proof.
apply/seq.permP => P; rewrite count_codom (bigD1 i) //= {1}/conformal_tilde eqxx mul0r;
  congr (_ + _)%N.
rewrite ranks_word -map_comp count_map count_sum big_enum /= big_imset /=;
  last by move=> ? ? _ _ /perm_inj.
rewrite big_imset /=; last by move=> ? ? _ _ [].
apply: eq_big => [j|j /negPf ji]; first by rewrite !inE.
rewrite /conformal_tilde (inj_eq inl_inj) ji; congr (P (_%:R / _)).
rewrite count_sum big_enum /= (reindex_inj (@perm_inj _ o))
  big_sumType /= /rank big_ord_recl addnC pool0.
have mem x : (o x \in o @: others i) = if x is inr k then k != i else false.
  rewrite (mem_imset _ _ perm_inj); case: x => k; first by apply/imsetP => -[].
  by rewrite mem_imset ?inE // => ? ? [].
congr (_ + _)%N; first by apply: eq_bigr => k _; rewrite /pool liftK mem ler_nat.
by rewrite (bigD1 i) //= mem eqxx big1 ?addn0 ?ler_nat // => k ki; rewrite mem ki.
Qed.

Lemma constant_is_multiset_mean (stat code : seq R -> R) :
  (forall q r, pvalues q -> perm_eq q r -> code r = stat q) ->
  conformal_constant n s stat = multiset_mean F n s code.
Proof.
move=> same; rewrite /conformal_constant /null_constant; apply: (canLR (mulfK _)).
  by rewrite card_ord pnatr_eq0 -lt0n.
rewrite mulr_natr -sumr_const; apply: eq_bigr => i _.
pose f (A : {set Null}) := 1 / code (with_zero F n (ranks (word A))).
transitivity (mean uniform (fun o : {perm Null} => f (o @: others i))).
  apply: eq_mean => o; rewrite /f mul1r (same _ _ _ (tilde_ranks i o)) //.
  by apply: (pvalues_nulls i) => j; apply: (ptilde_unit (conformal_model _ _)).
have /subsets_are_multisets e : #|Null| = (s.-1 + n.+1)%N.
  by rewrite card_sum !card_ord -addSnnS prednK // addnC.
rewrite uniform_subset card_others /multiset_mean /len -(perm_size e) size_map; congr (_ / _).
rewrite -(big_map (fun A => ranks (word A)) xpredT (fun r =>
  1 / code (with_zero F n r))) (perm_big _ e).
by elim: (multisets _ _) => [|r l IH]; rewrite ?big_nil // big_cons IH.
Qed.

Lemma perm_pvalues (q r : seq R) : pvalues q -> perm_eq q r -> pvalues r.
Proof. by move=> + qr; rewrite /pvalues (perm_size qr) (perm_all _ qr). Qed.

Variable eps : R.
Hypothesis eps_gt0 : 0 < eps.

Lemma ms_in_any_order (q r : seq R) : pvalues q -> perm_eq q r ->
  py_ms_infimum F r eps = ms_infimum eps q.
Proof.
move=> hq qr; have hr := perm_pvalues hq qr.
rewrite py_ms_infimumE; apply: (mulfI (lt0r_neq0 (pvalues_size hq))); rewrite {1}(perm_size qr).
by apply/le_anti; rewrite !ms_infimum_compare ?(perm_size qr) // => l; rewrite (seq.permP qr).
Qed.

Lemma ims_in_any_order (q r : seq R) : eps <= 1 -> pvalues q -> perm_eq q r ->
  py_ims_infimum F r eps 0 = ims_infimum eps 0 q.
Proof.
rewrite -subr_ge0 => e1 hq qr; have hr := perm_pvalues hq qr.
rewrite py_ims_infimumE //; apply: (mulfI (lt0r_neq0 (pvalues_size hq))); rewrite {1}(perm_size qr).
by apply/le_anti; rewrite !ims_infimum_compare // => a b _; rewrite (seq.permP qr).
Qed.

Theorem conformal_cE : conformal_c n s eps = constant_c F n s eps.
Proof. exact/constant_is_multiset_mean/ms_in_any_order. Qed.

Theorem conformal_dE : eps <= 1 -> conformal_d n s eps = constant_d F n s eps.
Proof. by move=> e1; apply: constant_is_multiset_mean => q r; apply: ims_in_any_order. Qed.
End Constants.
