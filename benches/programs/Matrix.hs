module Main (main) where

import System.Environment (getArgs)

times :: Int -> [[Int]] -> [[Int]] -> [[Int]]
times n a b = let columns = foldr (zipWith (:)) (replicate n []) b in
  map (\row -> map (\column -> sum (zipWith (*) row column) `mod` 201 - 100) columns) a

run :: Int -> Int
run n = let a = [[i * j `rem` 19 - 9 | j <- [1 .. n]] | i <- [1 .. n]] in
  sum (map abs (concat (times n a (times n a (times n a a)))))

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
