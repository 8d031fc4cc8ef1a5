(* The conformal constants c and d as the manual defines them, in a form that can be run. *)
From MinStorey Require Export Generated.

(* The multisets of k ranks from 0 to top, each listed in falling order. *)
Fixpoint multisets (k top : nat) : seq (seq nat) :=
  if k is k.+1 then [seq x :: rest | x <- iota 0 top.+1, rest <- multisets k x] else [:: [::]].

Section Constants.
Variables (F : arithmetic) (n s : nat) (epsilon : F).

(* A 0, and the ranks as p-values. *)
Definition with_zero (ranks : seq nat) := [seq div (of_nat F x) (of_nat F n.+1) | x <- 0 :: ranks].

(* The mean of 1 / infimum, over the multisets of s - 1 ranks from 0 to n + 1. *)
Definition multiset_mean (infimum : seq F -> F) : F :=
  let all := multisets s.-1 n.+1 in
  div (foldr (fun ranks => add (div (of_nat F 1) (infimum (with_zero ranks)))) (of_nat F 0) all)
    (len F all).

Definition constant_c := multiset_mean (fun q => py_ms_infimum F q epsilon).
Definition constant_d := multiset_mean (fun q => py_ims_infimum F q epsilon (of_nat F 0)).

(* The mean behind the sharp constants: that of min (T / C, s / (m * floor)). *)
Definition floored_mean (m : nat) (floor C : F) (infimum : seq F -> F) := multiset_mean (fun q =>
  max2 (div (mul (of_nat F m) floor) (of_nat F s)) (mul C (infimum q))).
End Constants.
