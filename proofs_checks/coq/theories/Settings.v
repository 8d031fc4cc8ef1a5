(* What the results speak of: the false discovery rate of a translated procedure, in each setting.

   R is any ordered field, such as the rationals or the reals. Five notions come from elsewhere:
     is_law mu    mu is nonnegative and sums to 1, over a finite set;
     mean mu f    the sum of mu o * f o; `uniform` is the uniform law;
     pvalues p    p is a nonempty list of numbers in [0, 1];
     lowers t p q q is p, with some of the values up to t made smaller;
     field_arithmetic R   runs the translated code with the operations of R. *)
From MinStorey Require Export Shipped.
Set Implicit Arguments. Unset Strict Implicit. Unset Printing Implicit Defensive.
Local Open Scope ring_scope.

(* There are s true nulls and some alternatives, and they are listed in any order. *)
Record tests := Tests {
  s : nat; alternative : finType; listing : seq ('I_s + alternative);
  each_once : perm_eq listing (enum [finType of 'I_s + alternative]) }.
Notation hypothesis T := ('I_(s T) + alternative T)%type.
Notation m T := (size (listing T)).
Definition is_null T (j : hypothesis T) := if j is inl _ then true else false.

Section Settings.
Variables (R : realFieldType) (T : tests).
Local Notation F := (field_arithmetic R).
Definition procedure := seq R -> Decision F.

(* False rejections / (1 v rejections), where `procedures.rejected` says which are rejected. *)
Definition fdp (run : procedure) (p : seq R) : R :=
  let rejected := run_rejected F p (run p) in
  (count id (mask (map (@is_null T) (listing T)) rejected))%:R / (maxn 1 (count id rejected))%:R.

(* Conformal p-values, from n calibration scores. The scores have any finite joint law in which the
   n + s null scores are exchangeable given the novelties' scores. They may be tied. *)
Record conformal n := Conformal {
  outcome : finType; chance : outcome -> R; chance_law : is_law chance;
  null_score : outcome -> {ffun 'I_n + 'I_(s T) -> R};
  novel_score : outcome -> {ffun alternative T -> R};
  exchangeable : forall (d : {perm 'I_n + 'I_(s T)}) f,
    mean chance (fun w => f [ffun x => null_score w (d x)] (novel_score w)) =
    mean chance (fun w => f (null_score w) (novel_score w)) }.

Section Scores.
Variables (n : nat) (null : {ffun 'I_n + 'I_(s T) -> R}) (novel : {ffun alternative T -> R}).
Definition calibration_scores := [seq null (inl k) | k <- enum 'I_n].
Definition test_score j := match j with inl i => null (inr i) | inr k => novel k end.
Definition p_of_scores : seq R := py_conformal_pvalues F calibration_scores (map test_score (listing
  T)).

(* The family of Theorem 3.1: the null i joins the calibration set, and has the p-value 0. *)
Definition p_tilde i : seq R :=
  let pool := test_score (inl i) :: calibration_scores in
  [seq if j == inl i then 0 else (count (>= test_score j) pool)%:R / n.+1%:R | j <- listing T].
End Scores.

Definition over_scores n (L : conformal n) f :=
  mean (@chance n L) (fun w => f (null_score w) (novel_score w)).
Definition FDR_conformal n (L : conformal n) run :=
  over_scores L (fun x y => fdp run (p_of_scores x y)).
Definition untied n (L : conformal n) := forall w : outcome L, injective (null_score w).

(* Independent p-values: that of j is `value j u` with probability `mass j u`. The nulls are valid.
  *)
Record independent := Independent {
  atom : finType; mass : hypothesis T -> atom -> R; value : hypothesis T -> atom -> R;
  mass_law : forall j, is_law (mass j); value_unit : forall j u, 0 <= value j u <= 1;
  valid : forall i t, 0 <= t -> mean (mass (inl i)) (fun u => (value (inl i) u <= t)%R%:R) <= t }.

Definition over_product (U : finType) (mass value : hypothesis T -> U -> R) f :=
  mean (fun o : {ffun hypothesis T -> U} => \prod_j mass j (o j)) (fun o => f (fun j =>
    value j (o j))).
Definition over_values (L : independent) := over_product (@mass L) (@value L).
Definition FDR_independent L run := over_values L (fun p => fdp run (map p (listing T))).
Definition zeroed i (p : hypothesis T -> R) j := if j == inl i then 0 else p j.

(* Any finite joint law of p-values in which the nulls are valid. *)
Record dependent := Dependent {
  state : finType; weight : state -> R; weight_law : is_law weight;
  joint : state -> hypothesis T -> R; joint_unit : forall o j, 0 <= joint o j <= 1;
  marginal : forall i t, 0 <= t -> mean weight (fun o => (joint o (inl i) <= t)%R%:R) <= t }.
Definition FDR_dependent (L : dependent) run :=
  mean (@weight L) (fun o => fdp run (map (joint o) (listing T))).

(* Positive regression dependence on the nulls (Benjamini and Yekutieli 2001): an increasing event
   does not become less likely when a null p-value is known to be larger. *)
Definition PRDS (L : dependent) :=
  forall i (event : (hypothesis T -> R) -> bool) (x y : R),
    (forall p q, (forall j, p j <= q j) -> event p -> event q) -> x <= y ->
    let is_at z (o : state L) := joint o (inl i) == z in
    let P (A : pred (state L)) := mean (@weight L) (fun o => (A o)%:R) in
    0 < P (is_at x) -> 0 < P (is_at y) ->
    P (fun o => event (joint o) && is_at x o) / P (is_at x) <=
    P (fun o => event (joint o) && is_at y o) / P (is_at y).

(* With `n_tests`, a p-value that is not given counts as 1. *)
Definition cut_off (t x : R) := if x <= t then x else 1.

(* Continuous independent p-values, one slice at a time. A uniform number is (u + offset) / (N + 1),
   with u uniform on 0, ..., N, and the p-value is its image under a quantile function. The mean of
   `FDR_sliced` over uniform offsets is the FDR, and that of `sliced_constant` is c or d. *)
Record sliced := Sliced {
  N : nat; offset : hypothesis T -> R; offset_unit : forall j, 0 <= offset j <= 1;
  quantile : hypothesis T -> R -> R; quantile_unit : forall j x, 0 <= x <= 1 ->
    0 <= quantile j x <= 1;
  quantile_valid : forall i x, 0 <= x <= 1 -> x <= quantile (inl i) x }.

Definition over_slice L := over_product (fun=> uniform) (fun j (u : 'I_(N L).+1) =>
  (u%:R + offset L j) / (N L).+1%:R).
Definition FDR_sliced L run := over_slice L (fun u =>
  fdp run [seq quantile L j (u j) | j <- listing T]).
Definition uniform_nulls L := forall i x, quantile L (inl i) x = x.
Definition sliced_constant L (infimum : seq R -> R) :=
  (\sum_i over_slice L (fun u => (infimum (codom (fun j => zeroed i u (inl j))))^-1)) / (s T)%:R.

(* Up to s / (N + 1), the FDR is at most alpha * c / C; and at most alpha if the floor is high. *)
Definition sliced_control L run (alpha floor C c : R) :=
  FDR_sliced L run <= alpha * (c / C) + (s T)%:R / (N L).+1%:R /\
  ((s T)%:R <= (m T)%:R * floor -> FDR_sliced L run <= alpha + (s T)%:R / (N L).+1%:R).

(* Continuous independent p-values. The p-value j is `law j` of a uniform number u j. *)
Definition in_cube (u : hypothesis T -> R) := forall j, 0 <= u j <= 1.
Record continuous := Continuous {
  law : hypothesis T -> R -> R; law_unit : forall j x, 0 <= x <= 1 -> 0 <= law j x <= 1;
  law_valid : forall i x, 0 <= x <= 1 -> x <= law (inl i) x }.

Definition uniforms := @Continuous (fun _ x => x) (fun _ _ unit => unit) (fun _ x _ => lexx x).

(* `has_mean f c` reads: f is integrable over the cube, and its integral is c. Nothing is used of
   the integral but these three properties. The last is the change of variables from v to
   (k + v) / (N + 1). *)
Record integral := Integral {
  has_mean : ((hypothesis T -> R) -> R) -> R -> Prop;
  mean_monotone : forall f g a b, has_mean f a -> has_mean g b ->
    (forall u, in_cube u -> f u <= g u) -> a <= b;
  mean_affine : forall f c a b, has_mean f c -> has_mean (fun u => a * f u + b) (a * c + b);
  mean_of_slices : forall f c N, has_mean f c -> has_mean (fun v =>
    over_product (fun=> uniform) (fun j (k : 'I_N.+1) => (k%:R + v j) / N.+1%:R) f) c }.

(* The Riemann integral. A Riemann sum cuts each side of the cube into N + 1 parts, and takes the
   point at the offset v in each box. The sums must tend to c, at the same pace for all offsets. *)
Definition riemann_sum N (v : hypothesis T -> R) f :=
  over_product (fun=> uniform) (fun j (k : 'I_N.+1) => (k%:R + v j) / N.+1%:R) f.
Definition riemann (f : (hypothesis T -> R) -> R) (c : R) := (forall u w, u =1 w -> f u = f w) /\
  forall e, 0 < e -> exists N0, forall N v, (N0 <= N)%N -> in_cube v -> `|riemann_sum N v f - c| <= e.

(* For any dependence: an expectation over any set of outcomes. `expects f c` reads: f has the mean
   c. Nothing is used of it but these three properties. *)
Record expectation (Omega : Type) := Expectation {
  expects : (Omega -> R) -> R -> Prop;
  expects_monotone : forall f g a b, expects f a -> expects g b -> (forall o, f o <= g o) -> a <= b;
  expects_constant : forall c, expects (fun=> c) c;
  expects_linear : forall f g a b k, expects f a -> expects g b ->
    expects (fun o => k * f o + g o) (k * a + b) }.
(* p gives the p-values of each outcome, and the nulls are valid. *)
Definition valid_under Omega (E : expectation Omega) (p : Omega -> hypothesis T -> R) :=
  (forall o, in_cube (p o)) /\
  forall i t, 0 <= t -> exists2 c, expects E (fun o => (p o (inl i) <= t)%R%:R) c & c <= t.

Definition has_FDR E L run := has_mean E (fun u => fdp run [seq law L j (u j) | j <- listing T]).
(* c or d: the mean of 1 / infimum over s uniform numbers, one of which is set to 0. *)
Definition has_constant E (infimum : seq R -> R) := has_mean E (fun u =>
  (\sum_i (infimum (codom (fun j => zeroed i u (inl j))))^-1) / (s T)%:R).

(* For the sharp constants. The mean of 1 / this is that of min (T / C, s / (m * floor)). *)
Definition with_floor (floor C : R) (infimum : seq R -> R) q :=
  Num.max ((m T)%:R * floor / (s T)%:R) (C * infimum q).

(* An estimate that is positive, never falls when a p-value rises, and ignores their order. *)
Record regular (est : seq R -> R) : Prop := Regular {
  is_positive : forall p, pvalues p -> 0 < est p;
  rises : forall p q, pvalues p -> pvalues q -> all2 >=%R p q -> est q <= est p;
  ignores_order : forall p q, pvalues p -> perm_eq p q -> est q = est p }.
(* Its value on the nulls q, when every alternative is at 0. *)
Definition among_zeros (est : seq R -> R) q := est (q ++ nseq #|alternative T| 0).

(* An estimate for a cap kappa. It is positive, and ignores the order of the p-values and where
   those up to the cap lie. It never falls when a p-value moves from there to above the cap. *)
Record capped (kappa : R) (est : seq R -> R) : Prop := Capped {
  capped_positive : forall p, pvalues p -> 0 < est p;
  ignores_small : forall p q, pvalues p -> pvalues q -> lowers kappa p q -> est q = est p;
  rises_past_cap : forall p x, pvalues (x :: p) -> kappa < x -> est (0 :: p) <= est (x :: p);
  capped_ignores_order : forall p q, pvalues p -> perm_eq p q -> est q = est p }.

(* For parameters.py. `the` reads a key of the dict that a resolver returns. *)
Definition the (x : option F) : R := if x is Some y then y else 0.
Definition is_floor (whole : R -> nat) := forall x, 0 <= x -> (whole x)%:R <= x < (whole x).+1%:R.
(* d is a common denominator of the grid. *)
Definition clears (whole : R -> nat) (d : R) (grid : seq R) :=
  0 < d /\ forall x, x \in grid -> 0 <= x -> (whole (x * d))%:R = x * d.

End Settings.
