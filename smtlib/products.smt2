; Products and reciprocals. `(inv x)` is 1/x, and 0 at 0.
; A product is opaque to the solver: these are all that it learns about one.

; The sign of a product. With a linear fact for x, this multiplies the fact by y.
(define-fun product_sign ((x Real) (y Real)) Bool
  (and (=> (or (and (> x 0.0) (> y 0.0)) (and (< x 0.0) (< y 0.0))) (> (* x y) 0.0))
       (=> (or (and (> x 0.0) (< y 0.0)) (and (< x 0.0) (> y 0.0))) (< (* x y) 0.0))
       (=> (or (= x 0.0) (= y 0.0)) (= (* x y) 0.0))))

; A reciprocal has the sign of its argument, and cancels it.
(define-fun inv_sign ((x Real)) Bool
  (and (= (> x 0.0) (> (inv x) 0.0)) (= (< x 0.0) (< (inv x) 0.0))
       (=> (not (= x 0.0)) (= (* x (inv x)) 1.0))))

; Reciprocals reverse the order of numbers of one sign.
(define-fun inv_order ((x Real) (y Real)) Bool
  (and (=> (= x y) (= (inv x) (inv y)))
       (=> (or (and (> x 0.0) (> y 0.0)) (and (< x 0.0) (< y 0.0)))
           (and (= (< x y) (> (inv x) (inv y))) (= (> x y) (< (inv x) (inv y)))))))

; Squaring keeps the order of numbers that are not negative.
(define-fun square_order ((x Real) (y Real)) Bool
  (=> (and (>= x 0.0) (>= y 0.0))
      (and (= (< x y) (< (* x x) (* y y))) (= (> x y) (> (* x x) (* y y))))))
