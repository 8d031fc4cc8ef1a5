(* What parameters.py accepts lies in the ranges that the theorems ask for. *)
From MinStorey Require Export Control.
Set Implicit Arguments. Unset Strict Implicit. Unset Printing Implicit Defensive.
Local Open Scope ring_scope.

Section Accepted.
Variables (R : realFieldType) (whole : R -> nat) (n : nat).
Hypothesis rounds : is_floor whole.
Local Notation F := (field_arithmetic R).
Local Notation step k := (k%:R / n.+1%:R : R).
Local Notation N := (Some (n%:R : F)).

Lemma least_gt0 k : 0 < @div F (of_nat F 1) (power (of_nat F 10) k) :> R.
Proof.
by rewrite divr_gt0 //; elim: k => [|k]; [apply: ltr01 | apply: mulr_gt0; rewrite ltr0n].
Qed.

Lemma proportion x : settle_check_proportion_accepts F tt x -> 0 < (x : R) < 1.
Proof. by case/andP; rewrite negbK !ltbE. Qed.

Lemma up_to (x most : R) : 0 <= most -> settle_check_up_to_accepts F tt x most tt -> 0 <= x <= most.
Proof.
move=> most0; rewrite /settle_check_up_to_accepts negbK equalE => /predU1P[->|/andP[least]].
  by rewrite lexx.
by rewrite (le_trans (ltW (least_gt0 100))).
Qed.

Lemma round_downE (x : R) : 0 <= x -> @round_down F whole x = (whole x)%:R.
Proof. by rewrite /round_down ltbE => /le_gtF->. Qed.

(* The nearest rank is a whole number, so it is a natural one once it is kept between two. *)
Lemma clamped a d (lo hi : nat) : exists2 k : nat, (minn lo hi <= k <= hi)%N &
  @min2 F (@max2 F lo%:R (settle_nearest_rank F whole a d n%:R)) hi%:R = k%:R.
Proof.
have [i [j ->]] : exists i j : nat, settle_nearest_rank F whole a d n%:R = i%:R - j%:R :> R.
  rewrite /settle_nearest_rank /round_down; case: ifP => _; last by exists 0%N; eexists.
  by rewrite [subtract _ _]sub0r opprB; do 2!eexists.
exists (minn (maxn lo (i - j)) hi); first by rewrite geq_minr leq_min geq_minr geq_min leq_maxl.
have -> : @max2 F lo%:R (i%:R - j%:R) = (maxn lo (i - j))%:R.
  rewrite max2E; case: (leqP j i) => [/natrB<-|/ltnW ij]; first exact: max_nat.
  by rewrite (eqP ij) maxn0 max_l // (@le_trans _ _ 0) // subr_le0 ler_nat.
by rewrite min2E /Num.min /minn ltr_nat; case: ifP.
Qed.

Lemma snapped x (highest : nat) :
  exists2 k : nat, (k <= n + highest)%N & settle_snap F whole x N highest%:R = step k.
Proof.
have [k /andP[_ kn] e] := clamped x 1 1 (n + highest); exists k => //.
by rewrite /settle_snap -[add _ _]natrD -[add _ (of_nat F 1)]mulrSr -e.
Qed.

Lemma step_ge0 k : 0 <= step k. Proof. by rewrite divr_ge0. Qed.

Lemma interval_accepted m (size : option F) lam mu kappa :
  settle_interval_storey_accepts F whole m size lam mu kappa ->
  let given := settle_interval_storey F whole m size lam mu kappa in
  (0 <= the (set_lam given) -> 0 <= the (set_kappa given) <= the (set_lam given)) /\
  the (set_lam given) < the (set_mu given).
Proof.
case/and4P=> _ _ wide cap; split=> [low0|]; first exact: up_to cap.
by rewrite -subr_gt0 (lt_le_trans (least_gt0 100)) // leNgt -ltbE.
Qed.

(* A grid of fractions over one denominator, as the theorems on `adaptive_storey` need it. *)
Definition rising (numerators : seq R) (d : R) := exists lam rest,
  [/\ @grid_points F numerators d = lam :: rest, 0 <= lam, sorted <=%R (lam :: rest) &
      all (< 1) (lam :: rest)].

Lemma default_rising (m : nat) : (0 < m)%N ->
  rising (@steps F whole m%:R (4%:R * m%:R + 1) 100) (5%:R * m%:R).
Proof.
move=> m0; have d0 : 0 < 5%:R * m%:R :> R by rewrite mulr_gt0 ?ltr0n.
have m4 : m%:R <= 4%:R * m%:R :> R by rewrite ler_pemull ?ler1n.
rewrite /steps ltbE ltr_spaddr //; cbv zeta; set last := whole _; set f := fun k => add _ _.
exists (f 0%N / (5%:R * m%:R)), [seq f k / (5%:R * m%:R) | k <- iota 1 last]; split.
- by rewrite /grid_points -map_comp.
- by rewrite divr_ge0 ?addr_ge0 ?mulr_ge0.
- apply: (@homo_path _ _ (fun k => f k / _) leq) (iota_sorted 0 last.+1) => k l kl.
  by rewrite /= ler_pmul2r ?invr_gt0 // ler_add2l ler_wpmul2r // ler_nat.
apply/allP => _ /(@mapP _ _ (fun k => f k / _) (iota 0 last.+1))[k + ->].
rewrite mem_iota /= ltnS -(ler_nat R) ltr_pdivr_mulr // mul1r => kl.
apply: (@le_lt_trans _ _ (4%:R * m%:R)); last by rewrite ltr_pmul2r ?ltr_nat ?ltr0n.
rewrite -ler_subr_addl -ler_pdivl_mulr ?ltr0n // (le_trans kl) // /last /= addrK.
by have /andP[] := rounds (divr_ge0 (etrans (subr_ge0 _ _) m4) (ler0n _ 100)).
Qed.

Lemma given_rising (grid : seq R) d : clears whole d grid -> settle_check_grid_accepts F grid ->
  rising [seq @round_down F whole (x * d / 1%:R) | x <- grid] d.
Proof.
have each T (P : pred T) (Q : F * T -> bool) s k : (forall j x, Q (j, x) -> P x) ->
    all Q (enumerate F s k) -> all P s.
  by move=> QP; elim: s k => //= x s IH k /andP[/QP-> /IH].
case=> d0 cleared /and3P[some /(each _ (fun x : R => 0 < x < 1) _ _ _ (fun=>
  @proportion))/allP inside].
move/(each _ (fun xy : R * R => xy.1 <= xy.2)) => up; rewrite /rising.
have -> : @grid_points F [seq @round_down F whole (x * d / 1%:R) | x <- grid] d = grid.
  rewrite /grid_points -map_comp; apply: map_id_in => x xg; have /andP[/ltW x0 _] := inside _ xg.
  by rewrite /= divr1 round_downE ?cleared ?mulfK ?lt0r_neq0 // mulr_ge0 // ltW.
case: grid some inside up {cleared} => // lam rest _ inside up; exists lam, rest; split=> //.
- by have /andP[/ltW] := inside _ (mem_head _ _).
- have {up inside} : all (fun xy : R * R => xy.1 <= xy.2) (neighbours (lam :: rest)).
    by apply: up => _ [x y] /=; rewrite -ltNge => /ltW.
  by elim: rest lam => //= y rest IH x /andP[-> /IH].
- by apply/allP => x /inside/andP[].
Qed.

Lemma first_point numerators d lam rest size kappa :
  @grid_points F numerators d = lam :: rest -> 0 <= (lam : R) ->
  settle_on_grid_accepts F whole numerators d size kappa -> 0 <= (kappa : R) <= lam.
Proof. by case: numerators => // a more [<- _] l0 /andP[+ _]; rewrite (@itemE _ _ _ _ 0) //; apply:
  up_to. Qed.

Lemma conformal_grid numerators d kappa : rising numerators d ->
  settle_on_grid_accepts F whole numerators d N kappa -> exists k rest,
  [/\ set_grid (settle_on_grid F whole numerators d N kappa) = Some [seq step l | l <- k :: rest],
      0 <= (kappa : R) < step k, sorted leq (k :: rest) & all (leq^~ n) (k :: rest)].
Proof.
case=> lam [more [points l0 _ _]] /[dup] /(first_point points l0)/andP[k0 _] /andP[_].
have x0 : 0 <= kappa * n.+1%:R by rewrite mulr_ge0.
rewrite /settle_on_grid; cbv zeta; rewrite -![@add F n%:R _]mulrSr [@div F _ _]divr1 round_downE //.
rewrite -[@add F _ _]mulrSr ltbE ltr_nat -leqNgt; set lo := (whole _).+1 => room; set ranks :=
  map _ _.
have same s : (@distinct_items F s : seq R) =i s.
  elim: s => //= x s IH y; case: ifP => [/hasP[z]|_]; rewrite !inE !IH // equalE => zs /eqP->.
  by case: eqP => // ->.
set s : seq R := @sorted_list F _; have mem : s =i ranks by move=> x; rewrite mem_sort same.
have [ks e range] : exists2 ks : seq nat, s = [seq k%:R | k <- ks] & all (fun k => lo <= k <=
  n)%N ks.
  have : {subset s <= ranks} by move=> x; rewrite mem.
  elim: s {mem} => [|x s IH] sub; first by exists [::].
  have [|ks -> range] := IH; first by move=> y ys; apply/sub/mem_behead.
  have /mapP[a _ ->] := sub x (mem_head _ _); have [k + ->] := clamped a d lo n.
  by rewrite (minn_idPl room) => kn; exists (k :: ks); rewrite //= kn.
have : sorted <=%R s := sort_le_sorted _; rewrite e sorted_map.
case: ks e range => [e _ _|k rest _ range up].
  by move: mem; rewrite e /ranks; case: (numerators) points => // a ? _ /(_ _)/esym h;
    have := mem_head; move/(_ _ _ _)/(etrans (esym (h _))).
exists k, rest; split.
- by rewrite /= /grid_points -map_comp.
- rewrite k0 ltr_pdivl_mulr ?ltr0n // (lt_le_trans (andP (rounds x0)).2) // ler_nat.
  by case/andP: range => /andP[].
- by apply: sub_sorted up => a b /=; rewrite ler_nat.
- by apply: sub_all range => l /andP[].
Qed.

Lemma adaptive_accepted denominator (m : nat) size (grid : option (seq F)) kappa : (0 < m)%N ->
  (forall g, grid = Some g -> clears whole (denominator g : R) g) ->
  settle_adaptive_storey_accepts F whole denominator m%:R size grid kappa -> exists numerators d,
  [/\ rising numerators d, settle_on_grid_accepts F whole numerators d size kappa &
      settle_adaptive_storey F whole denominator m%:R size grid kappa =
      settle_on_grid F whole numerators d size kappa].
Proof.
move=> m0; case: grid => [g /(_ g erefl) cleared /andP[/(given_rising cleared) up ok]|_ ok].
  by do 2!eexists; split; first exact: up.
by do 2!eexists; split; first exact: default_rising m0.
Qed.

Lemma estimator_accepted eps floor constant : settle_check_estimator_accepts F eps floor constant ->
  [/\ 0 < (eps : R) <= 1, 0 < (floor : R) & forall C : R, constant = Some C -> 0 < C].
Proof.
case/and3P; rewrite negbK => /andP[least _] /proportion/andP[-> /ltW->] /proportion/andP[-> _].
by split=> // C e; rewrite e in least; apply: lt_le_trans (least_gt0 100) least.
Qed.
End Accepted.
